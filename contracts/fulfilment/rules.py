from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate

from exchange.coal.rules.delivery import Window, evenly
from exchange.core.amounts import exact, round_half_away_from_zero


def first_schedule(*, lots: int, lot_wagons: int, term_schedule: Sequence[int] | None, shipping: Window) -> list[int]:
    """A term contract's is its sell order's. Ours: others are spread evenly, until the seller says otherwise."""
    return [lots * wagons for wagons in term_schedule] if term_schedule else evenly(lots * lot_wagons, shipping)


@exact
def value(*, price: Decimal, tonnes: Decimal) -> Decimal:
    return round_half_away_from_zero(price * tonnes)


def prepaid_months(*, tonnes: Sequence[Decimal], price: Decimal, paid: Decimal, is_monthly: bool) -> list[bool]:
    """All of a spot deal is paid before any of it is shipped (clause 18); a term contract, month by month (clause
    11)."""
    due = list(accumulate(tonnes)) if is_monthly else [sum(tonnes, Decimal(0))] * len(tonnes)
    return [paid >= value(price=price, tonnes=each) for each in due]
