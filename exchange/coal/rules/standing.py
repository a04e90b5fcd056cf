"""How long an order must stand in the book to meet a seller's duty. The section rules are silent, so this is ours.

Times are milliseconds of the session's hour, which does not run in an outage.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from exchange.auctions.rules.coal import CLOSES_AT

OFFER_MINUTES = 30  # For a volume to count as offered (clause 9).
FIRM_MINUTES = 5  # For a price to count as asked or bid (clause 14, item 9).
_MINUTE = 60_000


@dataclass(frozen=True)
class Stay:
    """An order's time in the book. One that is not cancelled is taken to stand until the close."""

    price: Decimal
    lots: int
    filled: int
    placed_at: int
    cancelled_at: int | None = None

    @property
    def is_firm(self) -> bool:
        """Whether the other side had time to take it."""
        ended_at = CLOSES_AT if self.cancelled_at is None else self.cancelled_at
        return ended_at - self.placed_at >= FIRM_MINUTES * _MINUTE

    @property
    def left(self) -> int:
        return self.lots - self.filled if self.cancelled_at is None else 0


def offered_lots(stays: Sequence[Stay]) -> int:
    """What a producer offered in a session: the volume that it kept on offer for half an hour, and until the close.

    Its orders are taken together, so cancelling one to lower its price loses only the moments between the two. What
    was sold was offered, however late.
    """
    sold = sum(each.filled for each in stays)
    changes: dict[int, int] = defaultdict(int, {CLOSES_AT: 0})
    for each in stays:
        changes[each.placed_at] += each.lots
        if each.cancelled_at is not None:
            changes[each.cancelled_at] -= each.lots - each.filled
    time_at: dict[int, int] = defaultdict(int)
    volume = 0
    for start, end in pairwise(sorted(changes)):
        volume += changes[start]
        time_at[volume] += end - start
    stood = 0
    for volume in sorted(time_at, reverse=True):
        if (stood := stood + time_at[volume]) >= OFFER_MINUTES * _MINUTE:
            return max(sold, min(volume, sold + sum(each.left for each in stays)))
    return sold


def asked_price(stays: Sequence[Stay]) -> Decimal | None:
    """The price that a producer answers for, from its orders in the order of their coming. None if it has none open.

    It is its best open one that is firm. If its open orders all came too late, it is the last firm one before them.
    """
    firm = [each for each in stays if each.is_firm]
    if standing := [each.price for each in firm if each.left]:
        return min(standing)
    return firm[-1].price if firm and any(each.left for each in stays) else None


def opening_price(stays: Sequence[Stay]) -> Decimal:
    """The price that a producer with a firm order began with: its best one of its first five minutes.

    So two orders placed together are no lowering.
    """
    firm = [each for each in stays if each.is_firm]
    return min(each.price for each in firm if each.placed_at < firm[0].placed_at + FIRM_MINUTES * _MINUTE)
