from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from exchange.core.commands import TroyCommand, text_argument
from exchange.trades.services import cancel_trade


class Command(TroyCommand):
    help = "Cancel a trade that is not yet cleared. It stays on record, and importing it again does not revive it."
    epilog = 'example:\n  troy trade cancel T00412 --reason "Price typed wrongly"'

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=["cancel"])
        parser.add_argument("trade_id", metavar="ID", help="the trade's trade_id")
        parser.add_argument("--reason", metavar="TEXT", required=True, type=text_argument, help="kept with the trade")

    def handle(self, *args: Any, **options: Any) -> None:
        cancelled = cancel_trade(code=options["trade_id"], reason=options["reason"], stamp=self.stamp())
        message = _("Trade {code} is cancelled.") if cancelled else _("Trade {code} was already cancelled.")
        self.stdout.write(message.format(code=options["trade_id"]))
