from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import accumulate

from exchange.coal.rules.delivery import Window, evenly
from exchange.core.amounts import exact, round_half_away_from_zero


def first_schedule(
    *, lots: int, lot_wagons: int, term_schedule: Sequence[int] | None, shipping: Window, since: date
) -> list[int]:
    """The wagons to ship in each month, as a deal starts with them.

    A term contract follows its sell order. Ours: others are spread evenly, until the seller says otherwise.

    Nothing is shipped before the contract stands, so that is from `since`, the day of its last step.
    """
    if term_schedule:
        return [lots * wagons for wagons in term_schedule]
    left = Window(min(max(shipping.first_month, since.replace(day=1)), shipping.last_month), shipping.last_month)
    return [0] * (len(shipping.months) - len(left.months)) + evenly(lots * lot_wagons, left)


@exact
def value(*, price: Decimal, tonnes: Decimal) -> Decimal:
    """What so many tonnes cost at this price, rounded to a tiyn."""
    return round_half_away_from_zero(price * tonnes)


def prepaid_months(*, tonnes: Sequence[Decimal], price: Decimal, paid: Decimal, is_monthly: bool) -> list[bool]:
    """Which of a deal's months its prepayments cover.

    All of a spot deal is paid before any of it is shipped (clause 18); a term contract, month by month (clause 11).
    """
    due = list(accumulate(tonnes)) if is_monthly else [sum(tonnes, Decimal(0))] * len(tonnes)
    return [paid >= value(price=price, tonnes=each) for each in due]
