from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from exchange.core.errors import Refused
from exchange.core.words import _, figure
from exchange.futures.columns import SERIES
from exchange.futures.listing import Listing, code_of, price_in_ticks
from exchange.futures.models import Series
from exchange.futures.rules import SeriesCode
from exchange.futures.selectors import limits_on
from exchange.intake import dates
from exchange.intake.header import IN_USD, Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.intake.numbers import Number
from exchange.marketdata.importers.jumps import LARGE_JUMP
from exchange.marketdata.models import StaffPrice


@dataclass(frozen=True, slots=True)
class PriceRecord(Record):
    day: date
    series: SeriesCode
    price: Decimal

    @property
    def key(self) -> tuple[SeriesCode, date]:
        return self.series, self.day


class PriceImporter(Importer[PriceRecord]):
    kind = "prices"
    record_type = PriceRecord
    large_jump, moves_margin = LARGE_JUMP, True
    layouts = (
        Layout(
            (
                Column("date", dates.day, ("дата",), field="day"),
                SERIES,
                Column("price", Number(), ("цена", "расчётная цена", "цена переоценки"), IN_USD),
            )
        ),
    )

    @cached_property
    def _listing(self) -> Listing:
        return Listing()

    def stored(self, records: Sequence[PriceRecord]) -> Iterable[PriceRecord]:
        rows = StaffPrice.objects.select_related("series__instrument")
        return (PriceRecord(row.date, code_of(row.series), row.price, id=row.pk) for row in rows)

    def check(self, new: PriceRecord, old: PriceRecord | None) -> None:
        series = self._listing.series(new.series)
        if new.day == series.execution_day:
            raise Refused(
                _("{series} executes on {day}, so the fixing sets its price").format(series=series, day=new.day)
            )
        self._listing.require_trading_day(series, new.day)
        self.require_uncleared(new.day)
        price_in_ticks(series, new.price)

    def store(self, changes: Sequence[Change[PriceRecord]]) -> None:
        self.save(
            StaffPrice,
            changes,
            lambda new: {"series": self._listing.series(new.series), "date": new.day, "price": new.price},
        )
        for change in changes:
            self._warn_if_far(change)

    def predecessors(self, records: Sequence[PriceRecord]) -> list[PriceRecord | None]:
        """The last settlement price, whether or not staff set it."""
        return [
            replace(new, day=self.cleared_through or new.day, price=self._last_price(self._listing.series(new.series)))
            for new in records
        ]

    def _last_price(self, series: Series) -> Decimal:
        return self.books.last_price(series.pk) or series.reference_price

    def _warn_if_far(self, change: Change[PriceRecord]) -> None:
        """Staff's price is never held against the limit, so this is the only word on a slipped decimal point."""
        series = self._listing.series(change.new.series)
        last = self._last_price(series)
        if abs(change.new.price - last) > limits_on(series, change.new.day).price_limit:
            self.warn(
                _("Row {row}: {price} is further than the price limit from the last price of {series}, {last}.").format(
                    row=change.row, price=figure(change.new.price, 2), series=series, last=figure(last, 2)
                )
            )
