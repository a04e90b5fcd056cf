from argparse import ArgumentParser
from typing import Any

from clearing.statements.files import Wanted, statement_file
from clearing.statements.formats import WRITERS
from exchange.core.commands import TroyCommand, add_language_argument, add_output_arguments, output_to
from exchange.core.locks import snapshot
from exchange.core.words import _, language
from exchange.intake.arguments import day_argument
from exchange.members.selectors import account_by_code
from exchange.members.viewers import EXCHANGE


class Command(TroyCommand):
    help = _("Print a margin statement: funds, positions, trades, inputs and the seal.")
    examples = (
        "troy statement M1-H 2025-02-03",
        "troy statement M1-H 2025-02-03 --format pdf --language ru --output M1-H.pdf",
        "troy statement M1 2025-02-01 --member --to 2025-02-28 --format xlsx --output M1.xlsx",
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT", help=_("the account's code"))
        parser.add_argument("day", metavar="DATE", type=day_argument, help=_("a cleared day"))
        parser.add_argument("--member", action="store_true", help=_("the code is a member's: all of its accounts"))
        which = parser.add_mutually_exclusive_group()
        which.add_argument("--to", metavar="DATE", type=day_argument, help=_("a period, up to this day"))
        which.add_argument("--attempt", metavar="N", type=int, help=_("an earlier attempt, superseded by a reversal"))
        add_language_argument(parser)
        add_output_arguments(parser, WRITERS)

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_output_for_binary(options)
        with snapshot():
            holder = (EXCHANGE.member if options["member"] else account_by_code)(options["account"])
            file = statement_file(
                Wanted(holder, options["day"], options["to"], options["attempt"]),
                extension=options["format"],
                language=language(options["language"]),
                viewer=EXCHANGE,
            )
        with output_to(options["output"]) as stream:
            stream.write(file.content)
