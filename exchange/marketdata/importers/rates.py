from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from exchange.calendars.models import Calendar
from exchange.calendars.services import calendar_covering
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import dates
from exchange.intake.header import IN_BYN, Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.intake.numbers import NONE, Number
from exchange.marketdata.importers.jumps import LARGE_JUMP, jump_problems
from exchange.marketdata.models import Rate
from exchange.marketdata.rules import RATE


@dataclass(frozen=True, slots=True)
class RateRecord(Record):
    day: date
    rate: Decimal | None

    @property
    def key(self) -> date:
        return self.day


class RateImporter(Importer[RateRecord]):
    kind = "rates"
    record_type = RateRecord
    succeeds_by, large_jump, moves_margin = "day", LARGE_JUMP, True
    layouts = (
        Layout(
            (
                Column("date", dates.day, ("дата", "дата торгов"), field="day"),
                Column(
                    "rate",
                    Number(most=1_000_000, allow_none=True),
                    ("курс", "средневзвешенный курс", "курс USD/BYN"),
                    IN_BYN,
                ),
            ),
            currencies=("USD", "USD/BYN", "USD/BYN_TOD"),
        ),
    )

    def record(self, values: dict[str, Any]) -> RateRecord:
        return RateRecord(values["day"], None if values["rate"] == NONE else values["rate"])

    def stored(self, records: Sequence[RateRecord]) -> Iterable[RateRecord]:
        return (RateRecord(row.date, row.rate, id=row.pk) for row in Rate.objects.all())

    def gives_way(self, old: RateRecord) -> bool:
        # The National Bank's rate only stands in for USD/BYN_TOD: the exchange's own figure, or its `none`, wins.
        return Rate.objects.filter(pk=old.id).exclude(feed="").exists()

    def check(self, new: RateRecord, old: RateRecord | None) -> None:
        if old and self.books.used_rate(old.day):
            raise Refused(_("a session has used the rate of {day}, so it cannot be replaced").format(day=old.day))

    def check_together(self, changes: Sequence[Change[RateRecord]]) -> Mapping[int, str]:
        if self.options.confirm:
            return {}
        new = {change.new.day: (change.row, change.new.rate) for change in changes}
        return jump_problems(new, dict(Rate.objects.values_list("date", "rate")), RATE)

    def store(self, changes: Sequence[Change[RateRecord]]) -> None:
        self.save(Rate, changes, lambda new: {"date": new.day, "rate": new.rate, "feed": ""})
        calendar = calendar_covering(Calendar.BELARUS, (change.new.day for change in changes))
        for change in changes:
            if change.new.rate and not calendar.is_working(change.new.day):
                self.warn(
                    _("Row {row}: {day} is not a working day, so no session will use its rate.").format(
                        row=change.row, day=change.new.day
                    )
                )
