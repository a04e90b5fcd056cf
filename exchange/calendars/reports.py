from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from exchange.calendars.models import CalendarDay
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row


def _days(selection: Selection) -> Iterable[Row]:
    days = CalendarDay.objects.filter(date__range=selection.days).order_by("calendar", "date")
    return days.values_list("calendar", "date", "working", "name")


CALENDAR = Report(
    "calendar", _("days that break the Monday-to-Friday pattern"), ("calendar", "date", "working", "name"), _days
)

REPORTS = [CALENDAR]
