"""Exact arithmetic, the named roundings, and how a figure is written."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal, localcontext
from functools import wraps
from typing import ParamSpec, TypeVar

BYN = "BYN"
KOPECK = Decimal("0.01")
ZERO = Decimal("0.00")
RATE_PLACES, TICK_VALUE_PLACES = 4, 6  # The fewest decimals that they are written with.

# Python's default of 28 digits would silently round the product of the largest inputs that imports take.
_WIDE = Context(prec=100)

P = ParamSpec("P")
T = TypeVar("T")


def exact(formula: Callable[P, T]) -> Callable[P, T]:
    """Run a formula with enough digits that its sums and products are never rounded."""

    @wraps(formula)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        with localcontext(_WIDE):
            return formula(*args, **kwargs)

    return run


def round_half_away_from_zero(amount: Decimal) -> Decimal:
    """To a kopeck. Not `Money.round`, which sends halves to the even kopeck."""
    return amount.quantize(KOPECK, ROUND_HALF_UP, _WIDE) or ZERO  # Never -0.00.


def round_up(amount: Decimal) -> Decimal:
    """To the next kopeck."""
    return amount.quantize(KOPECK, ROUND_CEILING, _WIDE)


def round_down(amount: Decimal) -> Decimal:
    return amount.quantize(KOPECK, ROUND_FLOOR, _WIDE)


def to_kopecks(amount: Decimal) -> int:
    kopecks = amount.scaleb(2)
    if kopecks != int(kopecks):
        raise ValueError(f"{amount} is not a whole number of kopecks")
    return int(kopecks)


def from_kopecks(kopecks: int) -> Decimal:
    return Decimal(kopecks).scaleb(-2)


def padded(value: Decimal, places: int = 2) -> Decimal:
    """The same value with at least `places` decimals and no further trailing zeros."""
    needed = -int(value.normalize(_WIDE).as_tuple().exponent)
    return value.quantize(Decimal(1).scaleb(-max(places, needed)), context=_WIDE)


def padded_or_none(value: Decimal | None, places: int = 2) -> Decimal | None:
    return None if value is None else padded(value, places)


def plain(value: Decimal, places: int = 0) -> str:
    """The value in full, never with an exponent."""
    return f"{padded(value, places):f}"
