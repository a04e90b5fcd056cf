"""The arithmetic of the Regulation on the price corridor. Its formulas are lost; these follow the legends under them.

Everything is an exact fraction, but for a square root, until `rounded`.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from itertools import pairwise

from exchange.calendars.rules import WorkingCalendar
from exchange.core.amounts import exact

OUTLIER_SHARE = Fraction(20, 100)  # Clause 3.2.
PRICE_PLACES = 9  # No stored price has more.


class Method(StrEnum):
    """Clause 4.3."""

    PERCENT_10 = "percent:10"
    PERCENT_15 = "percent:15"
    PERCENT_20 = "percent:20"
    SIGMA_1 = "sigma:1"
    SIGMA_2 = "sigma:2"
    SIGMA_3 = "sigma:3"

    @property
    def is_sigma(self) -> bool:
        return self.startswith("sigma")

    @property
    def size(self) -> int:
        return int(self.partition(":")[2])


class Sides(StrEnum):
    BOTH = "both"
    LOWER = "lower"
    UPPER = "upper"


class Stage(StrEnum):
    """Clause 2.1. Entering an order counts as pre-trade."""

    PRE_TRADE = "pre-trade"
    TRADING = "trading"
    UNIFIED = "unified"

    def covers(self, other: str) -> bool:
        return self in (Stage.UNIFIED, other)


@dataclass(frozen=True)
class Sums:
    """All that the formulas need to know of some deals."""

    deals: int = 0
    quantity: Decimal = Decimal(0)
    turnover: Decimal = Decimal(0)
    prices: Decimal = Decimal(0)
    squares: Decimal = Decimal(0)

    @exact
    def plus(self, other: "Sums", sign: int = 1) -> "Sums":
        return Sums(*(own + sign * its for own, its in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def vwap(self) -> Fraction:
        return Fraction(self.turnover) / Fraction(self.quantity)

    @property
    @exact
    def sigma(self) -> Fraction:
        """Of the prices about their arithmetic mean (clause 4.3). Ours: unweighted, and divided by n."""
        return Fraction((self.deals * self.squares - self.prices**2).sqrt()) / self.deals


@exact
def rounded(value: Fraction, places: int = 2) -> Decimal:
    """The figure rounded, with halves away from zero."""
    units = math.floor(abs(value) * 10**places + Fraction(1, 2))
    return Decimal(units if value >= 0 else -units).scaleb(-places)


@exact
def usual_prices(sums: Sums) -> tuple[Decimal, Decimal]:
    """The least and the greatest price that is no more than 20% from the weighted one (clause 3.2)."""
    low, high = (sums.vwap * (1 + sign * OUTLIER_SHARE) * 10**PRICE_PLACES for sign in (-1, 1))
    return Decimal(math.ceil(low)).scaleb(-PRICE_PLACES), Decimal(math.floor(high)).scaleb(-PRICE_PLACES)


def width(method: Method, sums: Sums) -> Fraction:
    """How far a bound lies from the weighted price W.

    d × W, where d is a percentage or k × σ / W (clause 4.3). Ours: for a premium, d × |W|.
    """
    return method.size * sums.sigma if method.is_sigma else abs(sums.vwap) * method.size / 100


def index(*, now: Sums, base: Sums) -> Fraction:
    """The index by which a corridor's bounds are adjusted (clause 4.4)."""
    return now.vwap / base.vwap


class Change(StrEnum):
    WIDTH = "width"
    OTC = "otc-coefficient"
    EMPIRICAL = "empirical"
    ZERO = "zero"
    LEGAL = "legal"


def bound(
    *,
    sign: int,
    sums: Sums,
    method: Method | None,
    otc: Fraction | None,
    empirical: Decimal | None,
    legal: Decimal | None,
    are_premiums: bool,
) -> Iterator[tuple[Change, Fraction]]:
    """The upper bound for +1 and the lower for −1, as each step leaves it. With no steps, there is no bound."""
    value = None
    if method:
        yield Change.WIDTH, (value := sums.vwap + sign * width(method, sums))
        if otc is not None:  # Clause 4.4.
            yield Change.OTC, (value := value * otc)
        if empirical is not None:  # Clause 4.5.
            yield Change.EMPIRICAL, (value := value * Fraction(empirical))
        if value < 0 and not are_premiums:  # Ours.
            yield Change.ZERO, (value := Fraction(0))
    if legal is not None:  # Clause 3.1.
        yield Change.LEGAL, Fraction(legal) if value is None else (min if sign > 0 else max)(value, Fraction(legal))


@dataclass(frozen=True)
class Bounds:
    lower: Decimal | None
    upper: Decimal | None

    def allow(self, price: Decimal) -> bool:
        """They are the least and the greatest price that is possible (clause 1.2)."""
        return (self.lower is None or price >= self.lower) and (self.upper is None or price <= self.upper)

    def enclose(self, other: "Bounds") -> bool:
        lower = self.lower is None or (other.lower is not None and self.lower <= other.lower)
        return lower and (self.upper is None or (other.upper is not None and self.upper >= other.upper))


def narrowest(several: Iterable[Bounds]) -> Bounds:
    """The bounds that keep within all of these."""
    several = list(several)
    lower = max((each.lower for each in several if each.lower is not None), default=None)
    return Bounds(lower, min((each.upper for each in several if each.upper is not None), default=None))


def last_day_to_publish(*, first_day: date, working_days: int, calendar: WorkingCalendar) -> date:
    """The last day on which publishing a corridor gives the notice that clause 5.2 requires."""
    return calendar.before(first_day, working_days)


def months_after(day: date, months: int) -> date:
    """The same day so many months later, or that month's last."""
    year, month = divmod(day.year * 12 + day.month + months, 12)
    last = date(year, month + 1, 1) - timedelta(1)
    return last.replace(day=min(day.day, last.day))


def is_regular(days: Iterable[date], *, until: date) -> bool:
    """Whether a group trades regularly enough for a corridor.

    Deals were made no less often than once in three months (clause 1.2). Ours: over the year to `until`.
    """
    marks = [*sorted(day for day in days if day <= until), until]
    recent = (gap for gap in pairwise(marks) if gap[1] > months_after(until, -12))
    return len(marks) > 1 and all(later <= months_after(earlier, 3) for earlier, later in recent)
