from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from exchange.auctions import exporting, journal, refusals
from exchange.auctions.rules.state import Happened
from exchange.core.amounts import padded
from exchange.core.commands import TroyCommand, output_to, read_file, require_schema
from exchange.core.tables import Row, write_csv
from exchange.core.words import _

MAX_JOURNAL_MB = 200
COLUMNS = ("at", "lot", "seller", "buyer", "price", "quantity", "basis")


class Command(TroyCommand):
    help = _("Write an auction's journal, or replay one and print its deals as CSV.")
    examples = ("troy auction export 1 --output auction.jsonl", "troy auction replay auction.jsonl")
    needs_schema = False  # Anyone can replay a journal, with no database.

    def add_arguments(self, parser: ArgumentParser) -> None:
        steps = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
        export = steps.add_parser("export", help=_("write its journal as JSON lines"))
        export.add_argument("number", metavar="ID", type=int)
        replay = steps.add_parser("replay", help=_("print a journal's deals; refused commands go to standard error"))
        replay.add_argument("file", metavar="FILE", type=Path)
        for each in (export, replay):
            each.add_argument("--output", metavar="FILE", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["action"] == "export":
            require_schema(current=True)
            with output_to(options["output"]) as stream:
                stream.writelines(line.encode() for line in exporting.journal_lines(options["number"], self.stamp().at))
            return
        deals = self._replay(options["file"])
        with output_to(options["output"]) as stream:
            write_csv(stream, COLUMNS, deals)

    def _replay(self, file: Path) -> list[Row]:
        deals: dict[str, Row] = {}
        for number, command, outcome in journal.replay(read_file(file, most_mb=MAX_JOURNAL_MB).splitlines(), file.name):
            place = _("Line {number}, at {at}").format(number=number, at=journal.seconds(command.at))
            for event, lot in ((event, event.lot) for event in outcome.events):
                if event.kind == Happened.SOLD:
                    figures = (padded(lot.deal_price), padded(lot.quantity, 0))
                    deals[lot.name] = (journal.seconds(event.at), lot.name, lot.seller, lot.leader, *figures, lot.basis)
                elif event.kind == Happened.ANNULLED:
                    del deals[lot.name]
                    self.say(
                        f"{place}: "
                        + _("The deal of {lot} is annulled, and is not listed.").format(lot=lot.name)
                        + f" {lot.reason}"
                    )
            if outcome.refusal:
                what = " ".join(filter(None, (command.by, command.do, command.lot)))
                self.say(
                    f"{place}: "
                    + _("{command} is refused.").format(command=what)
                    + f" {refusals.sentence(outcome.refusal)}"
                )
        return list(deals.values())
