from argparse import ArgumentParser
from typing import Any

from clearing.sessions.corrections import transfer_position, transfer_sentence
from exchange.core.commands import TroyCommand, argument
from exchange.core.words import _
from exchange.futures.selectors import series_by_code
from exchange.intake import texts
from exchange.intake.arguments import add_reason_argument
from exchange.members.selectors import account_by_code


class Command(TroyCommand):
    help = _("Move a cleared position to another account, at the last settlement price and with no fee.")
    examples = ('troy transfer TR-17 --series GOLD-06-2025 --from M1-C1 --to M2-C1 --quantity 5 --reason "New broker"',)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "reference",
            metavar="REFERENCE",
            type=argument(texts.code),
            help=_("your own number; a repeat changes nothing"),
        )
        parser.add_argument("--series", required=True)
        parser.add_argument("--from", dest="source", metavar="ACCOUNT", required=True)
        parser.add_argument("--to", dest="target", metavar="ACCOUNT", required=True)
        parser.add_argument(
            "--quantity", metavar="LOTS", type=int, required=True, help=_("long or short, as it is held")
        )
        add_reason_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        transfer, new = transfer_position(
            reference=options["reference"],
            series=series_by_code(options["series"]),
            source=account_by_code(options["source"]),
            target=account_by_code(options["target"]),
            quantity=options["quantity"],
            reason=options["reason"],
            stamp=self.stamp(),
        )
        self.stdout.write(transfer_sentence(transfer, new=new))
