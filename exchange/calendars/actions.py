from exchange.approvals.actions import Action, Effect
from exchange.calendars.models import Calendar
from exchange.calendars.services import confirm_year
from exchange.core.stamp import Stamp
from exchange.core.words import _


class ConfirmYear(Action):
    @property
    def title(self) -> str:
        return _("Confirm the calendar {year}").format(year=f"{self.payload['calendar']} {self.payload['year']}")

    def carry_out(self, stamp: Stamp) -> Effect:
        year = confirm_year(calendar=Calendar(self.payload["calendar"]), year=self.payload["year"], stamp=stamp)
        return Effect([_("The calendar {year} is confirmed.").format(year=year)])


ACTIONS = {"confirm-year": ConfirmYear}
