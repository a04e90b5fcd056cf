"""Offering a month's share of a supply plan (clauses 8 to 10), and the notice of trading (clause 25)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_CEILING, Decimal

from exchange.calendars.rules import WorkingCalendar
from exchange.core.amounts import padded
from exchange.corridors.rules import months_after

OFFERING_DAYS = 5
NOTICE_DAYS = 5
PUBLISHED_BY = 20  # The day of the month before.
KILOGRAM, NOTHING = Decimal("0.001"), Decimal(0)


def _up(tonnes: Decimal) -> Decimal:
    """To a kilogram, since these are least amounts."""
    return padded(tonnes.quantize(KILOGRAM, ROUND_CEILING), 0)


def exchange_tonnes(*, tonnes: Decimal, share_percent: Decimal) -> Decimal:
    """The part of a month's supply plan that must be offered on the exchange, rounded up."""
    return _up(tonnes * share_percent / 100)


def publication_due(month: date) -> date:
    """The day by which a month's supply plan must be published."""
    return months_after(month, -1).replace(day=PUBLISHED_BY)


def offering_days(*, start: date, calendar: WorkingCalendar) -> list[date]:
    """The working days over which a plan's exchange share is offered."""
    first = calendar.on_or_after(start)
    return [calendar.after(first, passed) for passed in range(OFFERING_DAYS)]


def earliest_trading_day(*, notice_day: date, calendar: WorkingCalendar) -> date:
    """The first day on which trading can follow a notice. One on a day off counts from the next working day."""
    return calendar.after(calendar.on_or_after(notice_day), NOTICE_DAYS)


def notice_due(*, trading_day: date, calendar: WorkingCalendar) -> date:
    """The last day on which notice of trading can be given."""
    return calendar.before(trading_day, NOTICE_DAYS)


@dataclass(frozen=True)
class Traded:
    """A producer's day, in tonnes. `standing.offered_lots` says what counts as offered."""

    date: date
    offered: Decimal
    sold: Decimal
    has_ended: bool
    had_session: bool


@dataclass(frozen=True)
class OfferingDay:
    """`due` is the day's even `share`, and what was `carried`: not sold before, or below zero if sold ahead.

    A day that has not come carries nothing yet. `shortfall` is a breach.
    """

    date: date
    share: Decimal
    carried: Decimal
    due: Decimal
    offered: Decimal
    sold: Decimal
    shortfall: Decimal


@dataclass(frozen=True)
class Offering:
    """Once it has ended, what was offered and not sold is `released`; what was never offered is not."""

    days: list[OfferingDay]
    sold: Decimal
    released: Decimal
    never_offered: Decimal
    has_ended: bool


def offering(*, tonnes: Decimal, traded: Sequence[Traded]) -> Offering:
    """What a producer had to offer on each day, against what it did.

    Ours: a day on which the exchange held no whole session is no breach, and its share rolls on.
    """
    days, sold, planned, reached, is_known = [], NOTHING, NOTHING, NOTHING, True
    for place, day in enumerate(traded, 1):
        share = _up(tonnes * place / len(traded)) - planned
        carried = planned - sold if is_known else NOTHING
        due = max(share + carried, NOTHING)
        shortfall = max(due - day.offered, NOTHING) if day.has_ended and day.had_session else NOTHING
        figures = (share, carried, due, day.offered, day.sold, shortfall)
        days.append(OfferingDay(day.date, *(padded(each, 0) for each in figures)))
        reached = max(reached, min(sold + day.offered, tonnes))
        sold, planned, is_known = sold + day.sold, planned + share, day.has_ended
    released, never_offered = (max(reached - sold, NOTHING), tonnes - reached) if is_known else (NOTHING, NOTHING)
    return Offering(days, padded(sold, 0), padded(released, 0), padded(never_offered, 0), is_known)
