"""Reading the feeds' replies. A reply that is not as expected raises ValueError."""

import json
from collections.abc import Iterator, Mapping, Set
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from exchange.calendars.rules import ONE_DAY, WorkingCalendar

# The National Bank gave the dollar a new id on this day.
OLD_USD_ID, USD_ID, USD_ID_FROM = 145, 431, date(2021, 7, 9)
# Before this, a day's trading set the official rate of the next calendar day.
NEXT_WORKING_DAY_FROM = date(2022, 1, 1)
LONGEST_REQUEST = timedelta(days=364)  # The Bank answers for at most 365 days.

MAX_VALUE, MAX_PLACES = 1_000_000, 5


def official_day(*, traded: date, calendar: WorkingCalendar) -> date:
    """The day on which the rate traded on a working day becomes the official one."""
    return traded + ONE_DAY if traded < NEXT_WORKING_DAY_FROM else calendar.after(traded)


def rate_paths(*, first: date, last: date) -> Iterator[str]:
    """The requests that cover these official days."""
    while first <= last:
        old = first < USD_ID_FROM
        end = min(last, first + LONGEST_REQUEST, USD_ID_FROM - ONE_DAY if old else last)
        yield f"/exrates/rates/dynamics/{OLD_USD_ID if old else USD_ID}?startdate={first}&enddate={end}"
        first = end + ONE_DAY


def official_rates(body: bytes) -> dict[date, Decimal]:
    """The rates in the National Bank's reply, for a period or for one day, by their official day."""
    rates: dict[date, Decimal] = {}
    for row in _rows(body, alone="Cur_OfficialRate"):
        if row.get("Cur_ID") not in (OLD_USD_ID, USD_ID) or row.get("Cur_Scale", 1) != 1:
            raise ValueError("a row is not for one US dollar")
        _add(rates, _day(row, "Date"), row.get("Cur_OfficialRate"))
    return rates


def traded_rates(*, official: Mapping[date, Decimal], calendar: WorkingCalendar) -> dict[date, Decimal]:
    """Official rates moved back to the days on which they were traded."""
    if not official:
        return {}
    days = calendar.working_days(calendar.before(min(official)), max(official))
    shifted = {day: official_day(traded=day, calendar=calendar) for day in days}
    return {day: official[later] for day, later in shifted.items() if later in official}


def lbma_fixings(body: bytes, *, since: date) -> dict[date, Decimal]:
    """The fixings in the LBMA's reply, in USD an ounce by day. A null or a zero means that there was none."""
    rows = _rows(body)
    if not rows:
        raise ValueError("it has no rows")
    fixings: dict[date, Decimal] = {}
    for row in rows:
        day, prices = _day(row, "d"), row.get("v")
        if not isinstance(prices, list) or not prices:
            raise ValueError(f"the row of {day} has no prices")
        if day >= since and prices[0] not in (None, 0):
            _add(fixings, day, prices[0])
    return fixings


def unpublished_days(
    *, published: Set[date], first: date, last: date, london: WorkingCalendar, needed: Set[date] = frozenset()
) -> list[date]:
    """London's working days that a reply shows to have no fixing: the gaps before a later one.

    Silence after the newest fixing proves nothing, since the LBMA's own site shows a day's price only from midnight
    in London. So it makes no difference which days are `needed`.
    """
    if not published:
        return []
    days = london.working_days(max(first, min(published)), min(last, max(published)))
    return [day for day in days if day not in published]


def _rows(body: bytes, alone: str = "") -> list[dict[str, Any]]:
    try:
        document = json.loads(body, parse_float=Decimal)
    except (ValueError, RecursionError, ArithmeticError):
        raise ValueError("it is not valid JSON") from None
    rows = [document] if isinstance(document, dict) and alone in document else document
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ValueError("it is not a list of rows")
    return rows


def _day(row: Mapping[str, Any], name: str) -> date:
    try:
        day = date.fromisoformat(row[name][:10])
    except (KeyError, TypeError, ValueError):
        raise ValueError(f"a row has no date in {name!r}") from None
    if not 1950 <= day.year <= 2099:
        raise ValueError(f"{day} is not a plausible date")
    return day


def _add(values: dict[date, Decimal], day: date, value: object) -> None:
    number = Decimal(value) if type(value) is int else value
    if not isinstance(number, Decimal) or not 0 < number <= MAX_VALUE or number != round(number, MAX_PLACES):
        raise ValueError(f"the value of {day} is not a plausible number")
    if values.setdefault(day, number) != number:
        raise ValueError(f"{day} has two values")
