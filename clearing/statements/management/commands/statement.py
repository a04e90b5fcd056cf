from argparse import ArgumentParser
from typing import Any

from clearing.statements.formats import WRITERS
from clearing.statements.selectors import statement
from exchange.core.commands import TroyCommand, add_output_arguments, day_argument, output_to
from exchange.core.locks import snapshot
from exchange.core.words import _
from exchange.members.selectors import account_by_code


class Command(TroyCommand):
    help = _("Print an account's margin statement for a cleared day: funds, positions, trades, inputs and the seal.")
    examples = ("troy statement M1-H 2025-02-03", "troy statement M1-H 2025-02-03 --format json --output M1-H.json")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("account", metavar="ACCOUNT", help=_("the account's code"))
        parser.add_argument("day", metavar="DATE", type=day_argument, help=_("a cleared day"))
        parser.add_argument("--attempt", metavar="N", type=int, help=_("an earlier attempt, superseded by a reversal"))
        add_output_arguments(parser, WRITERS)

    def handle(self, *args: Any, **options: Any) -> None:
        with snapshot():
            content = statement(
                account=account_by_code(options["account"]), day=options["day"], attempt=options["attempt"]
            )
        with output_to(options["output"]) as stream:
            WRITERS[options["format"]](stream, content)
