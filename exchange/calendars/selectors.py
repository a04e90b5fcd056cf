from collections.abc import Iterable

from exchange.calendars.models import Calendar, CalendarDay, CalendarYear
from exchange.calendars.rules import WorkingCalendar
from exchange.core.words import _


def stored_calendar(calendar: Calendar) -> WorkingCalendar:
    """A calendar with the years that are stored. It copies in none."""
    return WorkingCalendar(
        years=frozenset(CalendarYear.objects.filter(calendar=calendar).values_list("year", flat=True)),
        exceptions=dict(CalendarDay.objects.filter(calendar=calendar).values_list("date", "working")),
    )


def unconfirmed_years(calendar: Calendar, years: Iterable[int]) -> list[CalendarYear]:
    """Those of these years that staff have not yet checked against the official calendar."""
    return list(CalendarYear.objects.filter(calendar=calendar, year__in=set(years), confirmed_at=None).order_by("year"))


def unconfirmed_warning(year: CalendarYear) -> str:
    """The sentence that warns of such a year."""
    return _("Nobody has confirmed the calendar {year}, so dates in it may yet move.").format(year=year)
