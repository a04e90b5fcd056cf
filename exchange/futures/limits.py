"""Price and position limits as members read them (Specification of futures on precious-metal prices, clause 20)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from exchange.calendars.models import Calendar
from exchange.calendars.rules import ONE_DAY
from exchange.calendars.services import calendar_covering
from exchange.core.amounts import padded
from exchange.futures.models import LimitChange, Series
from exchange.futures.selectors import limits_on, unexecuted_series


class LimitState(StrEnum):
    IN_FORCE = "in-force"
    COMING = "coming"


@dataclass(frozen=True)
class PublishedLimit:
    """A series' limits from one day on, with those that they replace. Prices are in USD a lot, and a position limit
    is in lots for one account. `published_at` is null for a first range, and for a limit loaded as history."""

    series: str
    state: LimitState
    effective_from: date
    price_limit: Decimal
    position_limit: int | None
    previous_price_limit: Decimal | None
    previous_position_limit: int | None
    published_at: datetime | None
    short_notice_reason: str


def published_limit(series: Series, day: date, *, today: date) -> PublishedLimit:
    """`day` is the series' first, or that of one of its changes."""
    change = next((row for row in series.limit_changes.all() if row.effective_from == day), LimitChange())
    limits = limits_on(series, day)
    previous = limits_on(series, day - ONE_DAY) if day > series.first_trading_day else None
    return PublishedLimit(
        series=series.code,
        state=LimitState.COMING if day > today else LimitState.IN_FORCE,
        effective_from=day,
        price_limit=padded(limits.price_limit),
        position_limit=limits.position_limit,
        previous_price_limit=padded(previous.price_limit) if previous else None,
        previous_position_limit=previous.position_limit if previous else None,
        published_at=change.published_at,
        # The reason of a limit that Troy never published was written for staff alone.
        short_notice_reason=change.short_notice_reason if change.published_at else "",
    )


def present_and_coming(today: date) -> list[PublishedLimit]:
    """For each series that has not executed: the limits in force today, and then each change that is announced."""
    listed = unexecuted_series().prefetch_related("limit_changes")
    return [published_limit(series, day, today=today) for series in listed for day in _days(series, today)]


def _days(series: Series, today: date) -> Iterable[date]:
    days = sorted({series.first_trading_day, *(change.effective_from for change in series.limit_changes.all())})
    return [day for day in days if day <= today][-1:] + [day for day in days if day > today]


def earliest_limit_day(today: date) -> date:
    """The first day from which a limit that is announced today applies with full notice."""
    calendar = calendar_covering(Calendar.BELARUS, [today])
    return calendar.after(calendar.on_or_after(today))
