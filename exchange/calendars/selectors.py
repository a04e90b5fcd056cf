from exchange.calendars.models import Calendar, CalendarDay, CalendarYear
from exchange.calendars.rules import WorkingCalendar


def stored_calendar(calendar: Calendar) -> WorkingCalendar:
    return WorkingCalendar(
        years=frozenset(CalendarYear.objects.filter(calendar=calendar).values_list("year", flat=True)),
        exceptions=dict(CalendarDay.objects.filter(calendar=calendar).values_list("date", "working")),
    )
