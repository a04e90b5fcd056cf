from argparse import ArgumentParser
from typing import Any

from exchange.core.commands import TroyCommand, add_language_argument, add_output_arguments, argument, output_to
from exchange.core.words import _, language
from exchange.indices import monthly
from exchange.intake import dates
from exchange.markets.models import Market


class Command(TroyCommand):
    help = _("Print a commodity market's results for a month: its indices and corridors.")
    examples = ("troy results coal 2025-04 --format pdf --output coal.pdf",)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("market", choices=Market.Code.values)
        parser.add_argument("month", metavar="YYYY-MM", type=argument(dates.month))
        add_language_argument(parser)
        add_output_arguments(parser, monthly.WRITERS)

    def handle(self, *args: Any, **options: Any) -> None:
        self.require_output_for_binary(options)
        given = {"extension": options["format"], "language": language(options["language"])}
        file = monthly.report_file(options["market"], options["month"], now=self.stamp().at, **given)
        with output_to(options["output"]) as stream:
            stream.write(file.content)
