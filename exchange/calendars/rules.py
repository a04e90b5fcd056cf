from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

ONE_DAY = timedelta(days=1)
SATURDAY = 5


def is_weekday(day: date) -> bool:
    """Whether the day is from Monday to Friday."""
    return day.weekday() < SATURDAY


@dataclass(frozen=True)
class WorkingCalendar:
    """Monday to Friday, but for the days listed."""

    years: frozenset[int]
    exceptions: Mapping[date, bool]

    def is_working(self, day: date) -> bool:
        if day.year not in self.years:
            raise LookupError(f"the calendar of {day.year} is not loaded")
        return self.exceptions.get(day, is_weekday(day))

    def on_or_after(self, day: date) -> date:
        while not self.is_working(day):
            day += ONE_DAY
        return day

    def after(self, day: date, working_days: int = 1) -> date:
        for _ in range(working_days):
            day = self.on_or_after(day + ONE_DAY)
        return day

    def before(self, day: date, working_days: int = 1) -> date:
        for _ in range(working_days):
            day -= ONE_DAY
            while not self.is_working(day):
                day -= ONE_DAY
        return day

    def working_days(self, first: date, last: date) -> Iterator[date]:
        days = (first + offset * ONE_DAY for offset in range((last - first).days + 1))
        return filter(self.is_working, days)
