"""A session's arithmetic, which `sql/` repeats for whole sets.

Clauses are those of the Specification of futures on precious-metal prices. "Ours" marks what it leaves
to the exchange's general Rules, and we decided.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from enum import StrEnum

from exchange.core.amounts import ZERO, exact, round_half_away_from_zero, round_up

CUT_OFF_BEFORE_END = timedelta(hours=1)


class Check(StrEnum):
    """What a session can hold on."""

    MISSING_RATE = "missing-rate"
    MISSING_FIXING = "missing-fixing"
    PRICE_LIMIT = "price-limit"


class PriceSource(StrEnum):
    FIXING = "fixing"
    STAFF = "staff"
    TRADES = "trades"
    PREVIOUS = "previous"


@dataclass(frozen=True)
class Turnover:
    """A series' trades of one day. Prices are in ticks."""

    trades: int = 0
    lots: int = 0
    lots_times_price: int = 0
    lowest_price: int = 0
    highest_price: int = 0


@dataclass(frozen=True, slots=True)
class Side:
    """One account's part in a trade."""

    lots: int  # Above zero bought, below zero sold.
    price: Decimal


def fixing_cut_off(*, day: date, session_end: time, zone: tzinfo) -> datetime:
    """An hour before the session ends (clause 18)."""
    return datetime.combine(day, session_end, zone) - CUT_OFF_BEFORE_END


@exact
def final_price(*, fixing: Decimal, lot_size: Decimal) -> Decimal:
    """The fixing times the ounces in a lot, not rounded (clause 18). Ours: an earlier fixing too."""
    return fixing * lot_size


def daily_price(
    *, staff_price: Decimal | None, turnover: Turnover, previous_price: Decimal, tick: Decimal
) -> tuple[Decimal, PriceSource]:
    """Ours (clause 17): staff's price, else the weighted one rounded half up to a tick, else the previous."""
    if staff_price is not None:
        return staff_price, PriceSource.STAFF
    if turnover.lots:
        return (2 * turnover.lots_times_price + turnover.lots) // (2 * turnover.lots) * tick, PriceSource.TRADES
    return previous_price, PriceSource.PREVIOUS


def beyond_limit(*, price: Decimal, previous_price: Decimal, price_limit: Decimal) -> bool:
    """A price exactly at the limit is within it (clause 16)."""
    return abs(price - previous_price) > price_limit


@exact
def variation_margin(
    *,
    opening: int,
    sides: Iterable[Side],
    previous_price: Decimal,
    price: Decimal,
    tick_value: Decimal,
    tick: Decimal,
) -> Decimal:
    """One account's gain in one series, rounded once, halves away from zero (clause 11)."""
    dollars = opening * (price - previous_price) + sum(side.lots * (price - side.price) for side in sides)
    return round_half_away_from_zero(dollars * tick_value / tick)


@exact
def unrounded_deposit_margin(
    *, position: int, multiplier: Decimal, price_limit: Decimal, tick_value: Decimal, tick: Decimal
) -> Decimal:
    """Ours: `multiplier` moves by the limit, at the next day's limit and tick value (clause 15.2)."""
    return abs(position) * multiplier * price_limit * tick_value / tick


def deposit_margin(
    *, position: int, multiplier: Decimal, price_limit: Decimal, tick_value: Decimal, tick: Decimal
) -> Decimal:
    """One account's deposit margin in one series, rounded up to a kopeck."""
    return round_up(
        unrounded_deposit_margin(
            position=position, multiplier=multiplier, price_limit=price_limit, tick_value=tick_value, tick=tick
        )
    )


def closing_balance(*, opening: Decimal, cash: Decimal, variation_margin: Decimal, fees: Decimal) -> Decimal:
    return opening + cash + variation_margin - fees


def margin_call(*, deposit_margin: Decimal, closing: Decimal) -> Decimal:
    """Ours: what the account lacks. A balance below zero is called even with no position."""
    return max(deposit_margin - closing, ZERO)
