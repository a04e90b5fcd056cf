"""Calibrating a scan percent on past fixings, and testing it on them. It is all ours, after EMIR's technical standard
153/2013: 99% of two-day moves, with ten years as a floor.

A scan percent is rounded up to 0.1, and rounding up keeps order. So each move is rounded up to whole tenths of a
percent first, and the rest is exact arithmetic on whole numbers.
"""

from bisect import bisect_left, insort
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

HORIZON = 2  # Fixings: the time that closing a defaulter's positions is assumed to take.
CONFIDENCE_PERCENT = 99
SHORT_WINDOW, LONG_WINDOW = 250, 2_500  # Moves: about one year and ten.

Fixings = Sequence[tuple[date, Decimal]]  # In order, and only days that had one.


@dataclass(frozen=True, slots=True)
class Figures:
    """What the two windows give, in percent."""

    short_window: Decimal
    long_window: Decimal
    moves: int  # In the long window.

    @property
    def scan_percent(self) -> Decimal:
        return max(self.short_window, self.long_window)


@dataclass(frozen=True, slots=True)
class Trial:
    """One day of a backtest: its scan percent against the change to the fixing two later."""

    day: date
    scan_percent: Decimal
    change: Fraction  # Signed, in percent.

    @property
    def is_breach(self) -> bool:
        return abs(self.change) > Fraction(self.scan_percent)


class _Window:
    def __init__(self, size: int) -> None:
        self._size, self._sorted = size, list[int]()
        self.latest = deque[int]()

    def add(self, move: int) -> None:
        self.latest.append(move)
        insort(self._sorted, move)
        if len(self.latest) > self._size:
            del self._sorted[bisect_left(self._sorted, self.latest.popleft())]

    @property
    def figure(self) -> Decimal:
        """Its ⌈0.99 n⌉-th smallest move."""
        rank = -(-CONFIDENCE_PERCENT * len(self._sorted) // 100)
        return Decimal(self._sorted[rank - 1]).scaleb(-1)


def changes(fixings: Fixings) -> list[Fraction]:
    """In percent, from each fixing to the one two later."""
    prices = [Fraction(price) for _day, price in fixings]
    return [100 * (later / price - 1) for price, later in zip(prices, prices[HORIZON:], strict=False)]


def _figures_after(moves: Sequence[Fraction]) -> list[Figures | None]:
    """As of each move, counting that one. None until there are enough."""
    short, long, found = _Window(SHORT_WINDOW), _Window(LONG_WINDOW), list[Figures | None]()
    for tenths in (ceil(10 * abs(move)) for move in moves):
        short.add(tenths)
        long.add(tenths)
        found.append(Figures(short.figure, long.figure, len(long.latest)) if len(long.latest) >= SHORT_WINDOW else None)
    return found


def calibrated(fixings: Fixings) -> Figures | None:
    """The scan percent as of the last of these fixings. None if they make fewer than 250 moves."""
    found = _figures_after(changes(fixings[-LONG_WINDOW - HORIZON :]))
    return found[-1] if found else None


def trials(fixings: Fixings, *, first_day: date, last_day: date) -> list[Trial]:
    """Each fixing day of the period that has a scan percent, known by that day, and a fixing two later."""
    moves = changes(fixings)
    known = [None] * HORIZON + _figures_after(moves)
    return [
        Trial(day, figures.scan_percent, change)
        for (day, _price), figures, change in zip(fixings, known, moves, strict=False)
        if figures and first_day <= day <= last_day
    ]
