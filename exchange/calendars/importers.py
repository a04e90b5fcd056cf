from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from exchange.calendars.models import Calendar, CalendarDay
from exchange.calendars.rules import is_weekday
from exchange.calendars.services import FOLLOW_CALENDAR, calendar_covering
from exchange.intake import dates, texts
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Importer, Record

_CALENDARS = texts.Keyword(
    {
        Calendar.BELARUS: ("BY", "Belarus", "Беларусь", "РБ"),
        Calendar.KAZAKHSTAN: ("KZ", "Kazakhstan", "Казахстан", "РК"),
        Calendar.LONDON: ("LONDON", "Лондон"),
    }
)


@dataclass(frozen=True, slots=True)
class DayRecord(Record):
    calendar: Calendar
    date: date
    working: bool
    name: str | None = field(compare=False)

    @property
    def key(self) -> tuple[Calendar, Any]:
        return self.calendar, self.date


class CalendarImporter(Importer[DayRecord]):
    kind = "calendar"
    record_type = DayRecord
    layouts = (
        Layout(
            (
                Column("calendar", _CALENDARS, ("календарь",)),
                Column("date", dates.day, ("дата",)),
                Column("working", texts.yes_or_no, ("рабочий", "рабочий день")),
                Column("name", texts.text, ("название", "наименование", "примечание"), optional=True),
            )
        ),
    )

    def stored(self, records: Sequence[DayRecord]) -> Iterable[DayRecord]:
        listed = {record.key for record in records}
        for calendar in Calendar:
            calendar_covering(calendar, [record.date for record in records if record.calendar == calendar])
        days = {(Calendar(day.calendar), day.date): day for day in CalendarDay.objects.all()}
        for key in listed & days.keys():
            yield DayRecord(*key, days[key].working, days[key].name, id=days[key].pk)
        # A day with no row of its own follows the weekly pattern, and a file that says so changes nothing.
        yield from (
            record for record in records if record.key not in days and record.working == is_weekday(record.date)
        )

    def check(self, new: DayRecord, old: DayRecord | None) -> None:
        if new.calendar != Calendar.KAZAKHSTAN:  # Futures sessions never read that one.
            self.require_uncleared(new.date)

    def store(self, changes: Sequence[Change[DayRecord]]) -> None:
        self.save(
            CalendarDay,
            changes,
            lambda new: {
                "calendar": new.calendar,
                "date": new.date,
                "working": new.working,
                "name": new.name or "",
            },
        )

    def finish(self) -> None:
        follow = FOLLOW_CALENDAR()
        for moved in follow():
            self.warn(moved)


IMPORTERS = [CalendarImporter]
