"""Series of futures. Clauses are those of the Specification of futures on precious-metal prices."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from exchange.calendars.rules import WorkingCalendar
from exchange.core.amounts import exact
from exchange.core.codes import fold

EXECUTION_DAY_OF_MONTH = 15
ASSET_CODE = "[A-Z][A-Z0-9]{1,7}"

_SERIES_CODE = re.compile(rf"({ASSET_CODE}) ?- ?(0?[1-9]|1[0-2]) ?[-.] ?(?:20)?([0-9]{{2}})")


@dataclass(frozen=True, slots=True)
class SeriesCode:
    """Asset, month and year of execution, as in GOLD-03-2026 (clause 4)."""

    asset: str
    month: int
    year: int

    @classmethod
    def parse(cls, text: str) -> "SeriesCode | None":
        """Also reads the short form, gold-3-26."""
        found = _SERIES_CODE.fullmatch(fold(text.strip()))
        return cls(found[1], int(found[2]), 2000 + int(found[3])) if found else None

    def __str__(self) -> str:
        return f"{self.asset}-{self.month:02}-{self.year}"


def execution_day(*, year: int, month: int, calendar: WorkingCalendar) -> date:
    """A series' execution day: the 15th, or the next working day (clauses 9 and 10)."""
    return calendar.on_or_after(date(year, month, EXECUTION_DAY_OF_MONTH))


def last_trading_day(*, execution_day: date, calendar: WorkingCalendar) -> date:
    """The working day before execution (clause 8)."""
    return calendar.before(execution_day)


def reference_price(*, range_low: Decimal, range_high: Decimal) -> Decimal:
    """The middle of the first day's range (clause 16). It may fall between two ticks."""
    return (range_low + range_high) / 2


def first_price_limit(*, range_low: Decimal, range_high: Decimal) -> Decimal:
    """Half the width of the first day's range (clause 16)."""
    return (range_high - range_low) / 2


def whole_ticks(*, price: Decimal, tick: Decimal) -> int | None:
    """The price in ticks, or None if it is not a multiple of the tick (clause 13)."""
    ticks, rest = divmod(price, tick)
    return None if rest else int(ticks)


def rate_day(*, day: date, first_trading_day: date, calendar: WorkingCalendar) -> date:
    """Whose rate values a tick on `day`: its own on the first day, then the day before (clauses 15.1, 15.2)."""
    return day if day == first_trading_day else calendar.before(day)


@exact
def tick_value(*, rate: Decimal, underlying_quantity: Decimal, tick: Decimal) -> Decimal:
    """What a tick is worth in BYN, never rounded (clauses 14, 15.1 and 15.2)."""
    return rate * underlying_quantity * tick


def announced_in_time(*, announced_on: date, effective_from: date, calendar: WorkingCalendar) -> bool:
    """Whether a limit was announced a working day before it applies (clause 20)."""
    return announced_on <= calendar.before(effective_from)


@dataclass(frozen=True)
class Limits:
    price_limit: Decimal
    position_limit: int | None  # Lots that one account may hold, long or short.
    changed_on: date | None = None  # When the latest change took effect.


@dataclass(frozen=True)
class LimitChange:
    effective_from: date
    price_limit: Decimal
    sets_position_limit: bool
    position_limit: int | None


def limits_on(*, day: date, first_price_limit: Decimal, changes: Iterable[LimitChange]) -> Limits:
    """The price and position limits in force on a day. Each stands until it is changed (clause 20)."""
    made = sorted((c for c in changes if c.effective_from <= day), key=lambda c: c.effective_from, reverse=True)
    if not made:
        return Limits(first_price_limit, None)
    position = next((change for change in made if change.sets_position_limit), None)
    return Limits(made[0].price_limit, position.position_limit if position else None, made[0].effective_from)
