from argparse import ArgumentParser
from dataclasses import astuple
from datetime import date
from typing import Any

from django.utils import timezone

from clearing.sessions import notices
from clearing.sessions.holds import Acceptance
from clearing.sessions.rehearsals import ExpectedCall, calls_heading
from clearing.sessions.reports import SESSION_COLUMNS, session_row
from clearing.sessions.rules import Check
from clearing.sessions.selectors import Totals
from clearing.sessions.services import Cleared, clear_day, clear_through, rehearse
from exchange.core.commands import TroyCommand, progress_bar
from exchange.core.records import names_of
from exchange.core.tables import table_lines
from exchange.core.words import _, local
from exchange.intake.arguments import add_reason_argument, day_argument

SEAL_SHOWN = 12


class Command(TroyCommand):
    help = _("Run a day's clearing session, or every session that is due. A day already cleared is left as it is.")
    details = _(
        "A session holds, and posts nothing, on:\n"
        "  missing-rate     a USD/BYN rate that it needs is not recorded\n"
        "  missing-fixing   the fixing of a series that executes is not recorded\n"
        "  price-limit      a trade is further than the limit from the previous settlement price\n"
        "  missing-risk-parameters   margin is by portfolio, and a metal has no risk parameters\n"
        "With --through, --accept passes the first session that holds on that check, and no new cause after it."
    )
    examples = (
        "troy clear 2025-02-03",
        "troy clear 2025-02-04 --dry-run",
        "troy clear --through 2025-05-30",
        'troy clear 2025-02-04 --accept price-limit --reason "Confirmed with both brokers"',
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        which = parser.add_mutually_exclusive_group(required=True)
        which.add_argument("day", nargs="?", metavar="DATE", type=day_argument, help=_("the day to clear"))
        which.add_argument("--through", metavar="DATE", type=day_argument, help=_("clear all that are due up to DATE"))
        parser.add_argument(
            "--accept",
            action="append",
            default=[],
            metavar="CHECK",
            choices=[check.value for check in Check],
            help=_("pass the holds of this check; may be repeated"),
        )
        add_reason_argument(parser, required=False)
        parser.add_argument(
            "--dry-run", action="store_true", help=_("show the day's totals and who would be called, and store nothing")
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if bool(options["accept"]) != bool(options["reason"]):
            self.wrong_usage(_("--accept and --reason go together"))
        acceptance = Acceptance(frozenset(map(Check, options["accept"])), options["reason"] or "")
        stamp, day, through = self.stamp(), options["day"], options["through"]
        if options["dry_run"]:
            if through or options["accept"]:
                self.wrong_usage(_("--dry-run takes one day, and passes its holds by itself"))
            self._rehearse(day)
            return
        done: list[Cleared] = []
        try:
            with progress_bar() as progress:
                if through:
                    done.extend(clear_through(day=through, stamp=stamp, acceptance=acceptance, progress=progress))
                elif cleared := clear_day(day=day, stamp=stamp, acceptance=acceptance, progress=progress):
                    done.append(cleared)
        finally:
            self._show(done)  # Sessions before a hold have been committed.
        if not done:
            message = _("No session is due up to {day}.") if through else _("{day} is already cleared.")
            self.say(message.format(day=day or through) + " " + _("Nothing changed."))
        if through and through > timezone.localdate(stamp.at):
            self.say(_("Days after {day} have not come yet.").format(day=timezone.localdate(stamp.at)))

    def _rehearse(self, day: date) -> None:
        found = rehearse(day=day, stamp=self.stamp())
        if found is None:
            self.say(_("{day} is already cleared.").format(day=day))
            return
        lines = [*table_lines(names_of(Totals), [astuple(found.totals)]), ""]
        lines.append(calls_heading(named=len(found.calls), count=found.totals.margin_calls))
        lines += table_lines(names_of(ExpectedCall), map(astuple, found.calls)) if found.calls else ()
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
        for hold in found.holds:
            self.say(hold.sentence)
        self.say(_("As if every hold were accepted. Nothing was stored."))

    def _show(self, done: list[Cleared]) -> None:
        if not done:
            return
        rows = (session_row(cleared.session) for cleared in done)
        for line in table_lines(SESSION_COLUMNS, [(*row[:-1], str(row[-1])[:SEAL_SHOWN]) for row in rows]):
            self.stdout.write(line)
        self.stdout.flush()
        for cleared in done:
            accepted = (
                _("Accepted {check}: {detail}").format(check=hold.check, detail=hold.detail)
                for hold in cleared.accepted
            )
            for notice in (*accepted, *notices.of_session(cleared.session)):
                self.say(f"{local(cleared.session.date)}  {notice}")
