from argparse import ArgumentParser
from typing import Any

from clearing.bank.services import match_line, match_sentence
from exchange.core.commands import TroyCommand
from exchange.core.words import _
from exchange.intake.arguments import add_reason_argument


class Command(TroyCommand):
    help = _("Say what a payment in the queue is. With only a reason, it is set aside as not members' money.")
    examples = ("troy match 17 --account M1-H", "troy match 18 --payment P004", 'troy match 19 --reason "Bank charge"')

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("line", metavar="LINE", type=int, help=_("its number in `troy report unmatched`"))
        what = parser.add_mutually_exclusive_group()
        what.add_argument(
            "--account", help=_("book it as a new payment of this account, or as this member's collateral")
        )
        what.add_argument(
            "--payment",
            dest="payments",
            action="append",
            default=[],
            metavar="REFERENCE",
            help=_("it is already booked under this reference; may be repeated"),
        )
        what.add_argument("--repeat", action="store_true", help=_("it repeats another line; needs --reason"))
        add_reason_argument(parser, required=False)

    def handle(self, *args: Any, **options: Any) -> None:
        given: dict[str, Any] = {name: options[name] or "" for name in ("account", "reason")}
        given |= {name: options[name] for name in ("payments", "repeat")}
        self.stdout.write(match_sentence(match_line(number=options["line"], stamp=self.stamp(), **given)))
