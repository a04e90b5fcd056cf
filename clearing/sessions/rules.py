"""A session's arithmetic, which `sql/` repeats for whole sets.

Clauses are those of the Specification of futures on precious-metal prices. "Ours" marks what it leaves
to the exchange's general Rules, and we decided.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from enum import StrEnum

from exchange.core.amounts import ZERO, exact, round_half_away_from_zero

CUT_OFF_BEFORE_END = timedelta(hours=1)


class Check(StrEnum):
    """What a session can hold on."""

    MISSING_RATE = "missing-rate"
    MISSING_FIXING = "missing-fixing"
    PRICE_LIMIT = "price-limit"
    MISSING_RISK_PARAMETERS = "missing-risk-parameters"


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
    """The last moment at which a fixing counts: an hour before the session ends (clause 18)."""
    return datetime.combine(day, session_end, zone) - CUT_OFF_BEFORE_END


@exact
def final_price(*, fixing: Decimal, lot_size: Decimal) -> Decimal:
    """The fixing times the ounces in a lot, not rounded (clause 18). Ours: an earlier fixing too."""
    return fixing * lot_size


def daily_price(
    *, staff_price: Decimal | None, turnover: Turnover, previous_price: Decimal, tick: Decimal
) -> tuple[Decimal, PriceSource]:
    """The day's settlement price, and where it came from.

    Ours (clause 17): staff's price, else the weighted one rounded half up to a tick, else the previous.
    """
    if staff_price is not None:
        return staff_price, PriceSource.STAFF
    if turnover.lots:
        return (2 * turnover.lots_times_price + turnover.lots) // (2 * turnover.lots) * tick, PriceSource.TRADES
    return previous_price, PriceSource.PREVIOUS


def beyond_limit(*, price: Decimal, previous_price: Decimal, price_limit: Decimal) -> bool:
    """Whether a trade's price breaks the price limit. One exactly at the limit does not (clause 16)."""
    return abs(price - previous_price) > price_limit


@exact
def dollar_gain(*, opening: int, traded: int, cost: Decimal, previous_price: Decimal, price: Decimal) -> Decimal:
    """One account's gain in one series, in USD (clause 11).

    `traded` is the sum of the day's signed lots, and `cost` that of signed lots × trade price.
    """
    return (opening + traded) * price - opening * previous_price - cost


@exact
def unrounded_variation_margin(*, gain: Decimal, tick_value: Decimal, tick: Decimal) -> Decimal:
    """A gain in USD, valued in BYN by the day's tick value (clause 11)."""
    return gain * tick_value / tick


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
    """One account's gain in one series, in BYN, rounded once, halves away from zero (clause 11)."""
    traded, cost = 0, ZERO
    for side in sides:
        traded, cost = traded + side.lots, cost + side.lots * side.price
    gain = dollar_gain(opening=opening, traded=traded, cost=cost, previous_price=previous_price, price=price)
    return round_half_away_from_zero(unrounded_variation_margin(gain=gain, tick_value=tick_value, tick=tick))


def closing_balance(*, opening: Decimal, cash: Decimal, variation_margin: Decimal, fees: Decimal) -> Decimal:
    """An account's funds at the end of a session."""
    return opening + cash + variation_margin - fees


def margin_call(*, deposit_margin: Decimal, closing: Decimal) -> Decimal:
    """Ours: what the account lacks. A balance below zero is called even with no position."""
    return max(deposit_margin - closing, ZERO)
