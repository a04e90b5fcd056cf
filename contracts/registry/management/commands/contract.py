from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from contracts.registry import archive, papers, selectors, services
from contracts.registry.models import Contract
from contracts.registry.rules import Party
from contracts.signatures.keys import add_key_arguments, signer_of
from exchange.approvals.actions import Request
from exchange.core.commands import TroyCommand, argument, output_to, read_file, require_schema
from exchange.core.errors import Refused
from exchange.core.labels import word
from exchange.core.tables import table_lines
from exchange.core.words import _
from exchange.deals.actions import AnnulDeal
from exchange.deals.services import open_contract
from exchange.documents.uploads import MAX_FILE_MB
from exchange.intake.arguments import add_reason_argument
from exchange.markets.selectors import Markets
from exchange.members.viewers import EXCHANGE, Viewer

MAX_SIGNED_MB = 100


class Command(TroyCommand):
    help = _("Sign a file with a local key, or take a deal's contract a step further.")
    examples = (
        "troy contract form D17 --english --output contract.pdf",
        "troy contract sign contract.pdf --key director.key --cert director.pem",
        "troy contract submit D17 contract.pdf.p7s --as seller",
        "troy contract download D17 --output D17.zip",
    )
    needs_schema = False  # A party signs on its own machine, with no database.

    def add_arguments(self, parser: ArgumentParser) -> None:
        steps = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

        def step(name: str, summary: str) -> ArgumentParser:
            own = steps.add_parser(name, help=summary, description=summary)
            own.add_argument("deal", metavar="DEAL")
            return own

        signing = steps.add_parser("sign", help=_("write a detached CMS signature of any file"))
        signing.add_argument("file", metavar="FILE", type=Path)
        add_key_arguments(signing)
        signing.add_argument("--output", metavar="FILE", type=Path, help=_("default: FILE.p7s"))
        step("open", _("open the contract of a deal that was loaded as history"))
        step("show", _("print its timeline"))
        step("attach", _("attach the sell order's form of contract")).add_argument("file", metavar="FILE", type=Path)
        forming = step("form", _("form its document for the seller"))
        forming.add_argument("--english", action="store_true", help=_("English beside the Russian"))
        for language in ("ru", "en"):
            forming.add_argument(
                f"--extra-{language}",
                metavar="TEXT",
                type=argument(papers.further_terms),
                default="",
                help=_("further terms"),
            )
        forming.add_argument("--file", type=Path, help=_("the sell order's form, filled in"))
        forming.add_argument("--bind", action="store_true", help=_("add the deal's terms to the end of that file"))
        submitting = step("submit", _("take a party's signature; the exchange's registers it"))
        submitting.add_argument("file", metavar="SIGNATURE", type=Path)
        submitting.add_argument("--as", dest="party", choices=[party.value for party in Party], required=True)
        add_reason_argument(step("object", _("object to the document for the buyer")))
        add_reason_argument(step("uphold", _("uphold the buyer's objection, which starts a new version")))
        add_reason_argument(step("dismiss", _("dismiss the buyer's objection")))
        add_reason_argument(step("refuse", _("refuse registration")))
        add_reason_argument(step("annul", _("annul the deal, with its contract")))
        ending = step("terminate", _("end a contract that a party has not signed in time"))
        ending.add_argument(
            "--forfeit",
            action="append",
            default=[],
            choices=["seller", "buyer"],
            help=_("whose collateral is forfeited"),
        )
        ending.add_argument("--to-injured", action="store_true", help=_("give the forfeit to the other party"))
        add_reason_argument(ending)
        downloading = step("download", _("write the document, signatures and receipt as a ZIP"))
        downloading.add_argument("--version", dest="wanted", metavar="N", type=int, help=_("an earlier version"))
        for each in (forming, downloading):
            each.add_argument("--output", metavar="FILE", type=Path, required=True)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["action"] == "sign":
            self._sign(options["file"], options["key"], options["cert"], options["output"])
            return
        require_schema(current=True)
        if options["action"] == "annul":  # An off-exchange deal too, which has no contract.
            payload = {"deal_id": options["deal"], "reason": options["reason"]}
            self.stdout.write(AnnulDeal(Request("", payload)).carry_out(self.stamp()).notes[0])
            return
        if options["action"] == "open":
            for warning in open_contract(code=options["deal"], stamp=self.stamp()):
                self.say(warning)
        contract = selectors.contract_of_deal(options["deal"])
        written = self._act(contract, options)
        if written is not None:
            with output_to(options["output"]) as stream:
                stream.write(written)
        self._show(selectors.contract(contract.pk, EXCHANGE))

    def _sign(self, file: Path, key: Path, certificate: Path | None, output: Path | None) -> None:
        if output and output.resolve() in [path.resolve() for path in (file, key, certificate) if path]:
            raise Refused(_("The signature would overwrite {path}. Name another file.").format(path=output))
        signature = signer_of(key, certificate)(read_file(file, most_mb=MAX_SIGNED_MB))
        with output_to(target := output or file.with_name(f"{file.name}.p7s")) as stream:
            stream.write(signature)
        self.say(_("The signature is in {path}.").format(path=target))

    def _act(self, contract: Contract, options: dict[str, Any]) -> bytes | None:
        """What to write to the output file, if anything."""
        given: dict[str, Any] = {"contract_id": contract.pk, "stamp": self.stamp()}
        content = read_file(options["file"], most_mb=MAX_FILE_MB) if options.get("file") else b""
        match options["action"]:
            case "attach":
                papers.attach_form(content=content, **given)
            case "form" if options["file"]:
                return bytes(
                    papers.upload_document(viewer=EXCHANGE, content=content, bind=options["bind"], **given).content
                )
            case "form":
                inputs = {name: options[name] for name in ("english", "extra_ru", "extra_en")}
                return bytes(papers.make_document(viewer=EXCHANGE, **inputs, **given).content)
            case "submit":
                services.sign(viewer=Viewer(contract.member_id_of(Party(options["party"]))), content=content, **given)
            case "object":
                services.object_to(viewer=EXCHANGE, version=contract.version, reason=options["reason"], **given)
            case "uphold" | "dismiss" as decision:
                given |= {"version": contract.version, "reason": options["reason"]}
                services.decide_objection(uphold=decision == "uphold", **given)
            case "refuse":
                services.refuse(version=contract.version, reason=options["reason"], **given)
            case "terminate":
                money = {"forfeiting": list(map(Party, options["forfeit"])), "to_injured": options["to_injured"]}
                services.terminate(reason=options["reason"], **money, **given)
            case "download":
                return archive.archive_file(contract, options["wanted"]).content
        return None

    def _show(self, contract: Contract) -> None:
        entries = selectors.timeline(contract, Markets(), self.stamp().at)
        rows = (
            (each.version, each.deed, each.done_at, each.due, each.late, each.signer, each.reason) for each in entries
        )
        self.stdout.write(" ".join(filter(None, [f"{contract}:", word(contract.state), contract.number])))
        with timezone.override(contract.deal.market.zone):
            self.stdout.write(
                "\n".join(table_lines(["version", "deed", "at", "due", "overdue", "signer", "reason"], rows))
            )
