from argparse import ArgumentParser
from functools import partial
from pathlib import Path
from typing import Any

from contracts.fulfilment import deal_reports, selectors, shipments
from contracts.signatures.keys import add_key_arguments, signer_of
from exchange.approvals.actions import Request, action_for
from exchange.auctions import journal
from exchange.coal import corrections, notices, scheduling
from exchange.coal.selectors import local_time, specification
from exchange.core.codes import fold
from exchange.core.commands import TroyCommand, add_language_argument, add_output_arguments, argument, output_to
from exchange.core.errors import NotFound
from exchange.core.tables import table_lines
from exchange.core.words import _, language
from exchange.intake import dates, texts
from exchange.intake.arguments import add_reason_argument, day_argument
from exchange.intake.numbers import Spelling
from exchange.members.viewers import EXCHANGE, Viewer


class Command(TroyCommand):
    help = _("Announce or suspend coal sessions, sign deal reports, or write a carrier's file.")
    examples = (
        "troy coal announce D-SPOT D-TERM --from 2027-02-01 --at 11:00 --days 5",
        'troy coal suspend --reason "Recommendation of the Exchange Committee"',
        'troy coal base D-SPOT 7650 --reason "Deal AUC7-D1 was terminated"',
        "troy coal sign --key officer.key --cert officer.pem",
        'troy coal shipments M1 --carrier "Demo Rail" --format xlsx --output shipments.xlsx',
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        steps = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

        def step(name: str, summary: str) -> ArgumentParser:
            return steps.add_parser(name, help=summary, description=summary)

        announce = step("announce", _("set sessions, five working days ahead at least, and give notice"))
        announce.add_argument("specifications", metavar="SPECIFICATION", nargs="+")
        announce.add_argument("--from", dest="day", metavar="DATE", type=day_argument, required=True)
        announce.add_argument(
            "--at", metavar="TIME", type=argument(dates.clock_time), required=True, help=_("by Almaty time")
        )
        announce.add_argument(
            "--days", type=int, choices=range(1, scheduling.MOST_DAYS + 1), default=1, help=_("working days in a row")
        )
        cancel = step("cancel", _("cancel a session that has not started"))
        cancel.add_argument("number", metavar="ID", type=int)
        add_reason_argument(cancel)
        add_reason_argument(step("suspend", _("stop all trading in coal")))
        step("resume", _("end a suspension"))
        notice = step("notice", _("record that the competition agency was told otherwise than by Troy's mail"))
        notice.add_argument("number", metavar="ID", type=int)
        notice.add_argument("--on", dest="day", metavar="DATE", type=day_argument, required=True)
        add_reason_argument(notice)
        check = step("check", _("accept a seller's off-exchange deal as checked"))
        check.add_argument("deal", metavar="DEAL")
        add_reason_argument(check)
        base = step("base", _("correct an instrument's base price"))
        base.add_argument("specification", metavar="SPECIFICATION")
        base.add_argument("price", metavar="PRICE", type=argument(partial(journal.STEP.read, spelling=Spelling())))
        add_reason_argument(base)
        add_key_arguments(step("sign", _("sign every deal report that waits, with the exchange's key")))
        report = step("report", _("write a deal's report; once it is signed, a ZIP with the signature"))
        report.add_argument("deal", metavar="DEAL")
        report.add_argument("--output", metavar="FILE", type=Path, required=True)
        schedule = step("shipments", _("write a seller's shipment schedule for a carrier"))
        schedule.add_argument("member", metavar="SELLER")
        schedule.add_argument("--carrier", metavar="NAME", required=True)
        add_output_arguments(schedule, shipments.WRITERS)
        add_language_argument(schedule)

    def handle(self, *args: Any, **options: Any) -> None:
        match options["action"]:
            case "announce":
                self._announce(options)
            case "cancel":
                scheduling.cancel(number=options["number"], reason=options["reason"], stamp=self.stamp())
                self.stdout.write(_("Done."))
            case "suspend":
                found = scheduling.suspend(reason=options["reason"], stamp=self.stamp())
                self.stdout.write(_("Trading in coal is suspended: {reason}").format(reason=found.reason))
            case "resume":
                scheduling.resume(stamp=self.stamp())
                self.stdout.write(_("Each instrument starts from a new base price."))
            case "notice":
                self._carry_out("agency-notice", options, session=options["number"], day=str(options["day"]))
            case "check":
                self._carry_out("check-otc-deal", options, deal_id=options["deal"])
            case "base":
                base = corrections.standing_base(specification(options["specification"]), self.stamp())
                figures = {"price": str(options["price"]), "replaces": str(base.price)}
                self._carry_out("correct-base-price", options, specification=options["specification"], **figures)
            case "sign":
                self._sign(options)
            case _:
                content = self._report(options["deal"]) if options["action"] == "report" else self._shipments(options)
                with output_to(options["output"]) as stream:
                    stream.write(content)

    def _carry_out(self, action: str, options: dict[str, Any], **payload: object) -> None:
        effect = action_for(Request(action, payload | {"reason": options["reason"]})).carry_out(self.stamp())
        self.stdout.write("\n".join(effect.notes))
        for warning in effect.warnings:
            self.say(warning)

    def _announce(self, options: dict[str, Any]) -> None:
        rows = scheduling.announce(
            stamp=self.stamp(), **{name: options[name] for name in ("specifications", "day", "at", "days")}
        )
        cells = ((row.pk, row.specification.code, row.starts_at, row.lot_tonnes) for row in rows)
        with local_time():
            self.stdout.write("\n".join(table_lines(["session", "specification", "almaty_start", "lot_tonnes"], cells)))
        if not notices.can_mail_agency():
            self.say(notices.no_agency_warning())

    def _sign(self, options: dict[str, Any]) -> None:
        sign, numbers = (
            signer_of(options["key"], options["cert"]),
            list(deal_reports.unsigned().values_list("pk", flat=True)),
        )
        for number in numbers:
            document = deal_reports.report_of(selectors.deal(number, EXCHANGE), self.stamp().at)
            deal_reports.sign(number=number, content=sign(document), stamp=self.stamp())
        self.stdout.write(_("Reports signed: {count}.").format(count=len(numbers)))

    def _report(self, code: str) -> bytes:
        row = selectors.deals(EXCHANGE).filter(deal__key=fold(code)).first()
        if row is None:
            raise NotFound(_("There is no deal {code}.").format(code=texts.shown(code)))
        return deal_reports.report_file(row, self.stamp().at).content

    def _shipments(self, options: dict[str, Any]) -> bytes:
        self.require_output_for_binary(options)
        seller, how = (
            Viewer(EXCHANGE.member(options["member"]).pk),
            {"extension": options["format"], "language": language(options["language"])},
        )
        return shipments.carrier_file(seller, options["carrier"], now=self.stamp().at, **how).content
