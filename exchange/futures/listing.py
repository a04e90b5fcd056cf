"""Instruments and series in memory, with the checks that every file which names them shares."""

from datetime import date
from decimal import Decimal

from exchange.calendars.models import Calendar
from exchange.calendars.selectors import stored_calendar
from exchange.core.errors import Refused
from exchange.core.labels import label
from exchange.core.words import _, figure
from exchange.futures import rules
from exchange.futures.models import Instrument, Series

# With the largest quantity, price times quantity still fits PostgreSQL's bigint.
MAX_PRICE_TICKS = 10**9


class Listing:
    def __init__(self) -> None:
        self._instruments = {instrument.code: instrument for instrument in Instrument.objects.all()}
        self._series = {code_of(series): series for series in Series.objects.select_related("instrument")}
        self._calendar = stored_calendar(Calendar.BELARUS)

    def instrument(self, asset: str) -> Instrument:
        if asset not in self._instruments:
            raise Refused(
                _("asset {asset} is unknown; the assets are {known}").format(
                    asset=asset, known=", ".join(sorted(self._instruments))
                )
            )
        return self._instruments[asset]

    def series(self, code: rules.SeriesCode) -> Series:
        if code not in self._series:
            raise Refused(_("series {series} is unknown; import the series first").format(series=code))
        return self._series[code]

    def require_trading_day(self, series: Series, day: date) -> None:
        """Specification of futures on precious-metal prices, clauses 6 to 8."""
        if not series.first_trading_day <= day <= series.last_trading_day:
            raise Refused(
                _("{series} does not trade on {day}: it trades from {first} to {last}").format(
                    series=series, day=day, first=series.first_trading_day, last=series.last_trading_day
                )
            )
        if not self._calendar.is_working(day):
            raise Refused(_("{series} does not trade on {day}: it is not a working day").format(series=series, day=day))


def code_of(series: Series) -> rules.SeriesCode:
    return rules.SeriesCode(series.instrument.code, series.month, series.year)


def price_in_ticks(series: Series, price: Decimal, column: str = "price") -> int:
    ticks = rules.whole_ticks(price=price, tick=series.tick)
    if ticks is None:
        raise Refused(
            _("{column} {price} is not a multiple of the {tick} tick of {series}").format(
                column=label(column).lower(), price=figure(price), tick=figure(series.tick), series=series
            )
        )
    if ticks > MAX_PRICE_TICKS:
        raise Refused(
            _("{column} {price} is above the most allowed, {most}").format(
                column=label(column).lower(), price=figure(price), most=figure(MAX_PRICE_TICKS * series.tick)
            )
        )
    return ticks
