from argparse import ArgumentParser
from typing import Any

from exchange.core.commands import TroyCommand
from exchange.core.words import _
from exchange.intake.arguments import add_reason_argument
from exchange.trades.services import cancel_trade


class Command(TroyCommand):
    help = _("Cancel a trade that is not yet cleared. It stays on record, and importing it again does not revive it.")
    examples = ('troy trade cancel T00412 --reason "Price typed wrongly"',)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=["cancel"])
        parser.add_argument("trade_id", metavar="ID", help=_("the trade's trade_id"))
        add_reason_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        cancelled = cancel_trade(code=options["trade_id"], reason=options["reason"], stamp=self.stamp())
        message = _("Trade {code} is cancelled.") if cancelled else _("Trade {code} was already cancelled.")
        self.stdout.write(message.format(code=options["trade_id"]))
