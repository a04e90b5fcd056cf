from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from exchange.calendars.models import Calendar
from exchange.calendars.selectors import unconfirmed_warning, unconfirmed_years
from exchange.core.errors import Refused
from exchange.core.words import _, figure
from exchange.futures.columns import SERIES
from exchange.futures.listing import Listing, code_of
from exchange.futures.models import Series
from exchange.futures.rules import SeriesCode
from exchange.futures.services import derive
from exchange.intake import dates
from exchange.intake.header import IN_USD, Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.intake.numbers import Number


@dataclass(frozen=True, slots=True)
class SeriesRecord(Record):
    series: SeriesCode
    first_trading_day: date
    range_low: Decimal
    range_high: Decimal

    @property
    def key(self) -> SeriesCode:
        return self.series


class SeriesImporter(Importer[SeriesRecord]):
    kind = "series"
    record_type = SeriesRecord
    layouts = (
        Layout(
            (
                SERIES,
                Column(
                    "first_trading_day",
                    dates.day,
                    ("первый торговый день", "первый день торгов", "начало торгов"),
                ),
                Column(
                    "range_low", Number(), ("нижняя граница", "нижняя граница диапазона", "нижнее значение"), IN_USD
                ),
                Column(
                    "range_high",
                    Number(),
                    ("верхняя граница", "верхняя граница диапазона", "верхнее значение"),
                    IN_USD,
                ),
            )
        ),
    )

    @cached_property
    def _listing(self) -> Listing:
        return Listing()

    def stored(self, records: Sequence[SeriesRecord]) -> Iterable[SeriesRecord]:
        return (
            SeriesRecord(code_of(series), series.first_trading_day, series.range_low, series.range_high, id=series.pk)
            for series in Series.objects.select_related("instrument")
        )

    def check(self, new: SeriesRecord, old: SeriesRecord | None) -> None:
        if old and self.cleared_through and old.first_trading_day <= self.cleared_through:
            raise Refused(_("{series} has been cleared, so it cannot change").format(series=old.series))
        self.require_uncleared(new.first_trading_day)
        if new.range_low >= new.range_high:
            raise Refused(_("range_low must be below range_high"))
        self._derived(new, old)

    def store(self, changes: Sequence[Change[SeriesRecord]]) -> None:
        for change in changes:
            self._derived(change.new, change.old).save()
        years = (year for c in changes for year in range(c.new.first_trading_day.year, c.new.series.year + 1))
        for year in unconfirmed_years(Calendar.BELARUS, years):
            self.warn(unconfirmed_warning(year))

    def describe(self, new: SeriesRecord) -> str:
        series = Series.objects.get(code=str(new.series))
        return _(
            "{series} last trades on {last} and executes on {execution}. "
            "Its reference price is {price}, and its first price limit {limit}."
        ).format(
            series=series,
            last=series.last_trading_day,
            execution=series.execution_day,
            price=figure(series.reference_price, 2),
            limit=figure(series.first_price_limit, 2),
        )

    def _derived(self, new: SeriesRecord, old: SeriesRecord | None) -> Series:
        code = new.series
        if old:
            series = Series.objects.get(pk=old.id)
        else:
            series = Series(
                instrument=self._listing.instrument(code.asset),
                year=code.year,
                month=code.month,
                code=str(code),
            )
        series.first_trading_day = new.first_trading_day
        series.range_low, series.range_high = new.range_low, new.range_high
        series.file_import = self.source
        derive(series)
        return series
