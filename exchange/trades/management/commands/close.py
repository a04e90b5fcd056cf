from argparse import ArgumentParser
from typing import Any

from exchange.core.commands import TroyCommand
from exchange.core.words import _
from exchange.intake.arguments import day_argument
from exchange.trades.services import close_trading


class Command(TroyCommand):
    help = _(
        "Say that all of a day's trades are loaded. The schedule waits for this on a day with no trades,\n"
        "and with TROY_AWAIT_TRADES=yes on every day."
    )
    examples = ("troy close 2025-02-03 --trades 412",)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("day", metavar="DATE", type=day_argument)
        parser.add_argument(
            "--trades", metavar="N", type=int, required=True, help=_("how many the day has, less those cancelled")
        )

    def handle(self, *args: Any, **options: Any) -> None:
        close_trading(day=options["day"], trades=options["trades"], stamp=self.stamp())
        self.stdout.write(_("Trading of {day} is closed.").format(day=options["day"]))
