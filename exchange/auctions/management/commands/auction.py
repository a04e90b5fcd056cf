from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from exchange.auctions import exporting, replaying
from exchange.auctions.replaying import COLUMNS
from exchange.core.commands import TroyCommand, output_to, read_file, require_schema
from exchange.core.tables import write_csv
from exchange.core.words import _
from exchange.intake.encoding import as_utf8

MAX_JOURNAL_MB = 200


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
        content = as_utf8(read_file(options["file"], most_mb=MAX_JOURNAL_MB)).splitlines()
        deals = replaying.deals_of(content, options["file"].name, self.say)
        with output_to(options["output"]) as stream:
            write_csv(stream, COLUMNS, deals.values())
