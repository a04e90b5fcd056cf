from collections.abc import Iterable, Sequence
from decimal import Decimal

from exchange.core.amounts import exact, round_half_away_from_zero

LEAST_OTC_TONNES = 60  # Only deals of more are registered (clause 22).
FAR_PERCENT = 10


@exact
def weighted_price(deals: Iterable[tuple[Decimal, Decimal | int]]) -> Decimal | None:
    """The mean of these prices, weighted by their quantities, to a tiyn (clause 13, item 2)."""
    pairs = list(deals)
    quantity = sum(each for _price, each in pairs)
    return (
        round_half_away_from_zero(sum((price * each for price, each in pairs), Decimal(0)) / quantity)
        if pairs
        else None
    )


def must_lower(*, asked: Decimal, earlier: Sequence[Decimal], has_bids: bool, floors: Iterable[Decimal | None]) -> bool:
    """Whether a seller has to lower its price.

    With no bids a seller must lower its price, though not below its off-exchange average (clause 14, item 9).

    Ours: it has done so if its best open order is cheaper than one of the `earlier` prices. `floors` are that average,
    and the corridor's lower bound.
    """
    is_lowered = any(asked < price for price in earlier)
    return not (has_bids or is_lowered or any(floor is not None and asked <= floor for floor in floors))


@exact
def is_far(*, price: Decimal, reference: Decimal) -> bool:
    """Whether a price is so far from the last one that a person should be asked about it again."""
    return 100 * abs(price - reference) > FAR_PERCENT * reference


@exact
def total(*, price: Decimal, tonnes: Decimal) -> Decimal:
    """What so many tonnes come to, to a tiyn."""
    return round_half_away_from_zero(price * tonnes)
