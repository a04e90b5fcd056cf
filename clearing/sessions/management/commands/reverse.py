from argparse import ArgumentParser
from typing import Any

from clearing.sessions.corrections import reverse_session
from exchange.core.commands import TroyCommand
from exchange.core.words import _
from exchange.intake.arguments import add_reason_argument, day_argument


class Command(TroyCommand):
    help = _("Reverse the latest session by reversing entries. Its statements are kept, marked superseded.")
    examples = ('troy reverse 2025-03-17 --reason "Wrong fixing"',)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("day", metavar="DATE", type=day_argument, help=_("the day of the latest session"))
        add_reason_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        for sentence in reverse_session(day=options["day"], reason=options["reason"], stamp=self.stamp()).sentences:
            self.stdout.write(sentence)
