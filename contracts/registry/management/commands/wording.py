from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from contracts.registry import clauses, drafting, wordings
from exchange.core.commands import TroyCommand, output_to, read_file
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.arguments import add_reason_argument
from exchange.intake.encoding import bank_text


class Command(TroyCommand):
    help = _("Print, try out or change the wording of a market's contracts.")
    examples = (
        "troy wording show oil --language ru > ru.txt",
        "troy wording preview oil --russian ru.txt --english en.txt --output specimen.pdf",
        'troy wording set oil --russian ru.txt --english en.txt --reason "Minutes No. 12"',
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        steps = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

        def step(name: str, summary: str) -> ArgumentParser:
            own = steps.add_parser(name, help=summary, description=summary)
            own.add_argument("market", metavar="MARKET")
            return own

        showing = step("show", _("print the wording in force"))
        showing.add_argument("--language", choices=wordings.LANGUAGES, default="ru")
        showing.add_argument("--version", dest="wanted", metavar="N", type=int, help=_("an earlier version"))
        trying = step("preview", _("write a specimen contract with a wording, and store nothing"))
        trying.add_argument("--output", metavar="FILE", type=Path, required=True)
        setting = step("set", _("put a new version of the wording in force"))
        add_reason_argument(setting)
        for each in (trying, setting):
            for language in ("russian", "english"):
                each.add_argument(f"--{language}", metavar="FILE", type=Path, required=True)

    def handle(self, *args: Any, **options: Any) -> None:
        market, stamp = wordings.market_by_code(options["market"]), self.stamp()
        current = wordings.in_force(market)
        if options["action"] == "show":
            shown = current if options["wanted"] is None else wordings.of_version(market, options["wanted"])
            self.stdout.write(shown.text_in(options["language"]))
            return
        russian, english = _read(options["russian"]), _read(options["english"])
        if options["action"] == "preview":
            specimen = drafting.specimen(wordings.draft(market, russian, english), day=market.day_at(stamp.at))
            with output_to(options["output"]) as stream:
                stream.write(specimen)
            return
        given = {"replaces": current.version, "reason": options["reason"]}
        new = wordings.change(market=market, russian=russian, english=english, stamp=stamp, **given)
        said = _("Version {version} is in force for documents formed from now on. Those already formed keep theirs.")
        self.stdout.write(said.format(version=new.version))


def _read(path: Path) -> str:
    content = read_file(path, most_mb=1)
    try:
        return clauses.tidy(bank_text(content))
    except Refused as refusal:
        raise Refused(f"{path}: {refusal}") from None
