from collections.abc import Callable
from datetime import date
from decimal import Decimal

from exchange.calendars.models import Calendar
from exchange.calendars.services import calendar_covering
from exchange.core.errors import Refused
from exchange.core.hooks import Hook
from exchange.core.locks import books_locked
from exchange.core.words import _
from exchange.futures import rules, selectors
from exchange.futures.listing import price_in_ticks
from exchange.futures.models import Instrument, InstrumentTerms, Series

# The annex to the Specification of futures on precious-metal prices: code, name, ounces in a lot.
STANDARD_INSTRUMENTS = (("GOLD", "Фьючерс на цену золота", 1), ("SILV", "Фьючерс на цену серебра", 10))
STANDARD_TICK = Decimal("0.01")

# Given a changed series, its trading days and its former tick, refuses if its trades or prices no longer fit it.
RECORDS_OF_SERIES = Hook[Callable[[Series, set[date], Decimal], None]]("the check of a series' records")


def install_standard_instruments(*, effective_from: date) -> None:
    """Store gold and silver on the specification's terms, unless they are there already."""
    with books_locked():
        for code, name, ounces in STANDARD_INSTRUMENTS:
            instrument, created = Instrument.objects.get_or_create(code=code, defaults={"name": name})
            if created:
                InstrumentTerms.objects.create(
                    instrument=instrument,
                    effective_from=effective_from,
                    lot_size=ounces,
                    underlying_quantity=ounces,
                    tick=STANDARD_TICK,
                )


def derive(series: Series) -> None:
    """Fill in the series' dates and terms, or refuse if it cannot trade so. Does not save."""
    first_day = series.first_trading_day
    terms = selectors.terms_on(series.instrument, first_day)
    if terms is None:
        raise Refused(_("{asset} has no terms in force on {day}").format(asset=series.instrument, day=first_day))
    calendar = calendar_covering(Calendar.BELARUS, [first_day, date(series.year, series.month, 1)])
    tick_before = series.tick
    series.lot_size, series.underlying_quantity, series.tick = (
        terms.lot_size,
        terms.underlying_quantity,
        terms.tick,
    )
    series.execution_day = rules.execution_day(year=series.year, month=series.month, calendar=calendar)
    series.last_trading_day = rules.last_trading_day(execution_day=series.execution_day, calendar=calendar)
    if not calendar.is_working(first_day):
        raise Refused(_("{series} cannot start on {day}: it is not a working day").format(series=series, day=first_day))
    if first_day > series.last_trading_day:
        raise Refused(
            _("{series} cannot start on {day}: its last trading day is {last}").format(
                series=series, day=first_day, last=series.last_trading_day
            )
        )
    price_in_ticks(series, series.range_low, "range_low")
    price_in_ticks(series, series.range_high, "range_high")
    if series.pk:
        require_records_fit = RECORDS_OF_SERIES()
        require_records_fit(series, set(calendar.working_days(first_day, series.last_trading_day)), tick_before)


def refresh_series() -> list[str]:
    """Bring series that have not executed into line with the calendar and terms. Says which ones moved."""
    moved = []
    with books_locked():
        for series in selectors.unexecuted_series().select_related("instrument"):
            days_before = series.last_trading_day, series.execution_day
            derive(series)
            series.save()
            if days_before != (series.last_trading_day, series.execution_day):
                moved.append(
                    _("{series} now last trades on {last} and executes on {execution}.").format(
                        series=series, last=series.last_trading_day, execution=series.execution_day
                    )
                )
    return moved
