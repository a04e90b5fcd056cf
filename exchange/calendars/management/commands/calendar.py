from argparse import ArgumentParser
from typing import Any

from exchange.calendars.models import Calendar
from exchange.calendars.services import confirm_year
from exchange.core.commands import TroyCommand
from exchange.core.words import _


class Command(TroyCommand):
    help = _("Record that a year of a calendar has been checked against the official one.")
    examples = ("troy calendar confirm BY 2027",)

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=["confirm"])
        parser.add_argument("calendar", type=str.upper, choices=Calendar.values)
        parser.add_argument("year", metavar="YEAR", type=int)

    def handle(self, *args: Any, **options: Any) -> None:
        year = confirm_year(calendar=Calendar(options["calendar"]), year=options["year"], stamp=self.stamp())
        self.stdout.write(_("The calendar {year} is confirmed.").format(year=year))
