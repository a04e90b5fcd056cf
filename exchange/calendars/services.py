from collections.abc import Callable, Iterable
from datetime import date, timedelta
from importlib.metadata import version

from exchange.audit import services as audit
from exchange.calendars.models import Calendar, CalendarDay, CalendarYear
from exchange.calendars.rules import ONE_DAY, WorkingCalendar, is_weekday
from exchange.calendars.selectors import stored_calendar
from exchange.core.errors import Refused
from exchange.core.hooks import Hook
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _

# Moves the dates that rest on an edited calendar, and gives a sentence for each that moved.
FOLLOW_CALENDAR = Hook[Callable[[], list[str]]]("what follows the calendar")

# Terms counted from a day stay well within this.
REACH = timedelta(days=60)

# Country, subdivision and language in the `holidays` package.
_SOURCES = {
    Calendar.BELARUS: ("BY", None, "ru"),
    Calendar.KAZAKHSTAN: ("KZ", None, "ru_KZ"),
    Calendar.LONDON: ("GB", "ENG", "en_GB"),
}


def calendar_covering(calendar: Calendar, days: Iterable[date]) -> WorkingCalendar:
    """The stored calendar, after copying in any year around or between these days that it lacks."""
    days = list(days)
    stored = stored_calendar(calendar)
    needed = set(range((min(days) - REACH).year, (max(days) + REACH).year + 1)) if days else set()
    if needed <= stored.years:
        return stored
    copy_years(calendar=calendar, years=needed)
    return stored_calendar(calendar)


def copy_years(*, calendar: Calendar, years: Iterable[int]) -> None:
    """Copy these years from the `holidays` package. A year that is stored is never copied again."""
    import holidays

    country, subdivision, language = _SOURCES[calendar]
    with books_locked():
        for year in sorted(set(years) - stored_calendar(calendar).years):
            known = holidays.country_holidays(country, subdiv=subdivision, years=year, language=language)
            first = date(year, 1, 1)
            days = (first + offset * ONE_DAY for offset in range((date(year + 1, 1, 1) - first).days))
            CalendarYear.objects.create(calendar=calendar, year=year, source=f"holidays {version('holidays')}")
            CalendarDay.objects.bulk_create(
                CalendarDay(calendar=calendar, date=day, working=not is_weekday(day), name=known.get(day) or "")
                for day in days
                if known.is_working_day(day) != is_weekday(day)
            )


def confirm_year(*, calendar: Calendar, year: int, stamp: Stamp) -> CalendarYear:
    """Record that staff have checked the year against the official calendar."""
    with books_locked():
        stored = CalendarYear.objects.filter(calendar=calendar, year=year).first()
        if stored is None:
            raise Refused(
                _("The calendar {year} is not stored; a year is copied in when first needed.").format(
                    year=f"{calendar} {year}"
                )
            )
        if stored.confirmed_at is None:
            stored.confirmed_at, stored.confirmed_by = stamp.at, stamp.actor
            stored.save()
            audit.record(stamp, "calendar.confirmed", stored)
    return stored
