from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from exchange.calendars.models import Calendar
from exchange.calendars.rules import WorkingCalendar
from exchange.calendars.services import calendar_covering
from exchange.coal import offering, selectors
from exchange.coal.importers.instruments import IN_TONNES
from exchange.coal.importers.participants import PRODUCER
from exchange.coal.models import Plan, Producer
from exchange.coal.rules import plans
from exchange.core.codes import Code
from exchange.core.errors import Refused
from exchange.core.words import _, figure
from exchange.corridors.rules import months_after
from exchange.intake import dates
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Record
from exchange.intake.numbers import Number
from exchange.markets.columns import EXCHANGE_SHARE
from exchange.markets.importers import OfMarkets

MOST_YEARS_AHEAD = 2
TONNES = Number(places=3, least=0, most=999_999_999, often_thousands=True)


@dataclass(frozen=True, slots=True)
class PlanRecord(Record):
    producer: Code
    month: date
    tonnes: Decimal
    exchange_share: Decimal
    offered_from: date | None

    @property
    def key(self) -> tuple[Code, date]:
        return self.producer, self.month


class PlanImporter(OfMarkets[PlanRecord]):
    kind = "plans"
    record_type = PlanRecord
    max_rows = 10_000
    layouts = (
        Layout(
            (
                PRODUCER,
                Column("month", dates.spelt_month, ("месяц",)),
                Column("tonnes", TONNES, ("объём поставки", "объём", "тонн"), IN_TONNES),
                EXCHANGE_SHARE,
                Column("offered_from", dates.day, ("начало торгов",), optional=True),
            )
        ),
    )

    def _least_share(self, month: date) -> Decimal:
        return self.markets.terms(self.markets.by_code["coal"], month).exchange_share

    def record(self, values: dict[str, Any]) -> PlanRecord:
        values["exchange_share"] = values["exchange_share"] or self._least_share(values["month"])
        return PlanRecord(**values)

    def stored(self, records: Sequence[PlanRecord]) -> Iterable[PlanRecord]:
        for row in offering.plans_listed():
            yield PlanRecord(
                Code.of(row.producer.code), row.month, row.tonnes, row.exchange_share, row.offered_from, id=row.pk
            )

    def check(self, new: PlanRecord, old: PlanRecord | None) -> None:
        today = selectors.day_at(self.stamp.at)
        if not Producer.objects.filter(member=self.members[new.producer]).exists():
            raise Refused(_("{code} is not a producer; import the producers first").format(code=new.producer))
        if new.month.year > today.year + MOST_YEARS_AHEAD:
            raise Refused(_("a plan can be for {year} at the latest").format(year=today.year + MOST_YEARS_AHEAD))
        if new.exchange_share < (least := self._least_share(new.month)):
            raise Refused(_("the exchange's share must be at least {least}%").format(least=figure(least)))
        start = new.offered_from or new.month
        calendar = calendar_covering(Calendar.KAZAKHSTAN, [new.month, months_after(new.month, 2)])
        if start.replace(day=1) != new.month or _days(new, calendar)[-1].month != new.month.month:
            raise Refused(_("all five working days of the offering must be in the plan's month"))
        if old and min(_days(old, calendar)[0], _days(new, calendar)[0]) <= today:
            raise Refused(_("the offering has begun, so that month's plan cannot change"))
        if today > plans.publication_due(new.month):
            self.warn(f"{new.producer}: {offering.late_sentence(new.month)}")

    def store(self, changes: Sequence[Change[PlanRecord]]) -> None:
        def fields(new: PlanRecord) -> dict[str, Any]:
            given = {name: getattr(new, name) for name in self.layouts[0].names[1:]}
            return {"producer_id": self.members[new.producer], "published_on": selectors.day_at(self.stamp.at), **given}

        self.save(Plan, changes, fields)


def _days(record: PlanRecord, calendar: WorkingCalendar) -> list[date]:
    return plans.offering_days(start=record.offered_from or record.month, calendar=calendar)
