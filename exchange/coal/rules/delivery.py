"""Lots and shipment windows. A month is its first day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from exchange.corridors.rules import months_after

WAGONS_A_LOT = range(1, 6)  # Clause 12.
TONNES_A_WAGON = (60, 70)
TERM_MONTHS = range(6, 13)  # Clause 11, item 3.
SEASON_STARTS, DECEMBER = 9, 12
MONTHS_AHEAD = 3


class Delivery(StrEnum):
    SEASON = "season"
    THIRD_MONTH = "third-month"
    TERM = "term"


@dataclass(frozen=True)
class Window:
    first_month: date
    last_month: date

    @property
    def months(self) -> list[date]:
        """No window runs past a December."""
        return [self.first_month.replace(month=n) for n in range(self.first_month.month, self.last_month.month + 1)]


def window(*, delivery: Delivery, trading_day: date) -> Window | None:
    """The months in which a deal is shipped.

    Clause 11. None if a term contract would be shorter than six months. Ours: in season, what is left of it.
    """
    month = trading_day.replace(day=1)
    if delivery == Delivery.SEASON:
        return Window(month.replace(month=max(month.month, SEASON_STARTS)), month.replace(month=DECEMBER))
    first = months_after(month, MONTHS_AHEAD)
    if delivery == Delivery.THIRD_MONTH:
        return Window(first, first)
    term = Window(first, first.replace(month=DECEMBER))
    return term if len(term.months) in TERM_MONTHS else None


def lot_wagons(*, delivery: Delivery, wagons: int, shipping: Window) -> int:
    """How many wagons make a lot. A term contract's lot is so many wagons for each of its months (clause 12)."""
    return wagons * len(shipping.months) if delivery == Delivery.TERM else wagons


def is_term_schedule(schedule: Sequence[int], *, wagons: int, shipping: Window) -> bool:
    """Whether these wagons by month can be a term contract's schedule.

    Of one lot (clause 14, item 2). Ours: delivery is monthly, so each month has a wagon at least.
    """
    return len(schedule) == len(shipping.months) and sum(schedule) == wagons and min(schedule) >= 1


def evenly(wagons: int, shipping: Window) -> list[int]:
    """Wagons spread evenly over months. What does not divide goes in the first ones."""
    each, more = divmod(wagons, len(shipping.months))
    return [each + (place < more) for place in range(len(shipping.months))]
