"""The statistical tests of a backtest. Their figures are likelihood ratios, and no money rests on them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from enum import StrEnum
from itertools import pairwise
from math import erfc, sqrt

SIGNIFICANCE = Decimal("0.05")
ZONE_DAYS, MOST_GREEN, MOST_YELLOW = 250, 4, 9
_PLACES = Decimal("0.00001")


class Zone(StrEnum):
    GREEN = "green"
    YELLOW = "yellow"
    RED = "red"


@dataclass(frozen=True)
class Verdict:
    """`p_value` is the chance of so high a statistic if the margin is as it claims. Below 0.05, the test is failed."""

    statistic: Decimal
    p_value: Decimal
    passed: bool


def _likelihood(hits: int, misses: int, chance: Decimal | None = None) -> Decimal:
    """The logarithm of it; with no chance given, at the one that fits best."""
    if not hits + misses:
        return Decimal(0)
    chance = Decimal(hits) / (hits + misses) if chance is None else chance
    return sum((count * each.ln() for count, each in ((hits, chance), (misses, 1 - chance)) if count), Decimal(0))


def _verdict(gain: Decimal) -> Verdict:
    """Twice the gain in likelihood is distributed as χ² with one degree of freedom."""
    statistic = max(2 * gain, Decimal(0))
    p_value = Decimal(erfc(sqrt(statistic / 2)))
    shown = [each.quantize(_PLACES, ROUND_HALF_UP) for each in (statistic, p_value)]
    return Verdict(shown[0], shown[1], p_value >= SIGNIFICANCE)


def kupiec(*, days: int, breaches: int, chance: Decimal) -> Verdict:
    """Kupiec's proportion of failures: are breaches as frequent as claimed? Too few fail it too."""
    return _verdict(_likelihood(breaches, days - breaches) - _likelihood(breaches, days - breaches, chance))


def christoffersen(*, calm_calm: int, calm_breach: int, breach_calm: int, breach_breach: int) -> Verdict:
    """Christoffersen's independence: is a breach as likely after a breach as after a calm day?"""
    apart = _likelihood(calm_breach, calm_calm) + _likelihood(breach_breach, breach_calm)
    return _verdict(apart - _likelihood(calm_breach + breach_breach, calm_calm + breach_calm))


def cluster(*, calm_calm: int, calm_breach: int, breach_calm: int, breach_breach: int) -> bool:
    """Whether a breach was more likely after a breach. Christoffersen's test is also failed if it was less likely."""
    return breach_breach * calm_calm > calm_breach * breach_calm


def transitions(breaches: Sequence[bool]) -> dict[str, int]:
    """The arguments of `christoffersen`."""
    names, counts = ("calm", "breach"), Counter(pairwise(breaches))
    return {f"{names[one]}_{names[then]}": counts[one, then] for one in (False, True) for then in (False, True)}


def zone(breaches: int) -> Zone:
    """The Basel Committee's traffic light, for the breaches of 250 days."""
    return Zone.GREEN if breaches <= MOST_GREEN else Zone.YELLOW if breaches <= MOST_YELLOW else Zone.RED
