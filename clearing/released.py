"""Released functions of clearing that Troy itself no longer needs. `exchange/released` leads old programs here."""

from decimal import Decimal

from clearing.explanations.sources import left_to_the_exchange
from clearing.margin.amounts import lot_margin, position_margin
from clearing.margin.interface import OpenSeries
from clearing.margin.limits.method import LimitMargin
from clearing.working import Step
from exchange.core.amounts import ZERO


def deposit_margin(
    *, position: int, multiplier: Decimal, price_limit: Decimal, tick_value: Decimal, tick: Decimal
) -> Decimal:
    series = OpenSeries("", ZERO, tick, tick_value, price_limit)
    return position_margin(position, lot_margin(LimitMargin(multiplier=multiplier, inputs={}), series))


def deposit_step(lots: int, multiplier: Decimal, limit: Decimal, tick_value: Decimal, tick: Decimal) -> Step:
    return LimitMargin(multiplier=multiplier, inputs={}).working(lots, OpenSeries("", ZERO, tick, tick_value, limit))


def deposit_clause() -> str:
    return left_to_the_exchange(LimitMargin(multiplier=ZERO, inputs={}).purpose())
