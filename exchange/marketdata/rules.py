"""Which rate and fixing apply. Clauses are those of the Specification of futures on precious-metal prices."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from exchange.calendars.rules import WorkingCalendar

MAX_JUMP_PERCENT = 30
RATE = "USD/BYN"
# Wide enough for years to come, and narrow enough to catch old roubles, a price a gram or a lot, or another metal's.
_RANGES_SINCE_2016 = {RATE: (1, 10), "GOLD": (900, 12_000), "SILV": (10, 200)}
_EARLIER_RANGES = {RATE: (0, 3), "GOLD": (30, 2_500), "SILV": (1, 60)}


class Fallback(StrEnum):
    """Why an earlier day's value was used."""

    NOT_SET = "not-set"
    LONDON_CLOSED = "london-closed"
    AFTER_CUT_OFF = "after-cut-off"
    ACCEPTED = "accepted"  # The day's value was missing, and staff accepted the hold.


@dataclass(frozen=True)
class Lookup:
    """The outcome of seeking a day's value."""

    value: Decimal | None  # The nearest one that exists, if any does.
    day: date | None
    fallback: Fallback | None
    missing: date | None  # The latest day on the way about which nothing is recorded: a hold.
    consulted: tuple[date, ...]  # Days whose records decided the outcome.


@dataclass(frozen=True)
class Quote:
    price: Decimal | None  # None: recorded as not set or not published.
    published_at: datetime | None = None  # None counts as on time.


def find_rate(*, day: date, rates: Mapping[date, Decimal | None], calendar: WorkingCalendar) -> Lookup:
    """The day's rate or, where none was set, the nearest earlier one (clause 15).

    "None was set" must be recorded. A working day with no record is missing: we may have failed to get it.
    """
    traded = {known: Quote(rate) for known, rate in rates.items() if known <= day and calendar.is_working(known)}
    return _nearest(day, traded, calendar, cut_off=None)


def find_fixing(*, day: date, fixings: Mapping[date, Quote], cut_off: datetime, london: WorkingCalendar) -> Lookup:
    """The day's fixing or, if it was not published by the cut-off, the nearest earlier one (clause 18)."""
    return _nearest(day, fixings, london, cut_off)


def _nearest(day: date, records: Mapping[date, Quote], calendar: WorkingCalendar, cut_off: datetime | None) -> Lookup:
    consulted: list[date] = []
    value = found_on = None
    for known in sorted((known for known in records if known <= day), reverse=True):
        consulted.append(known)
        record = records[known]
        late = cut_off is not None and record.published_at is not None and record.published_at > cut_off
        if record.price is not None and not late:
            value, found_on = record.price, known
            break
    # With nothing found, the search ends on the working day before the oldest record.
    reached = found_on or calendar.before(min(consulted, default=day))
    missing = max((gap for gap in calendar.working_days(reached, day) if gap not in records), default=None)
    fallback = Fallback.ACCEPTED if missing else None if found_on == day else _why_not(records.get(day))
    return Lookup(value, found_on, fallback, missing, tuple(consulted))


def _why_not(record: Quote | None) -> Fallback:
    if record is None:
        return Fallback.LONDON_CLOSED
    return Fallback.NOT_SET if record.price is None else Fallback.AFTER_CUT_OFF


def plausible_range(subject: str, day: date) -> tuple[Decimal, Decimal] | None:
    """Ours: where a rate or fixing with no neighbour may lie. None for a metal that Troy knows nothing of."""
    ranges = _RANGES_SINCE_2016 if day.year >= 2016 else _EARLIER_RANGES
    return (Decimal(ranges[subject][0]), Decimal(ranges[subject][1])) if subject in ranges else None


def _implausible(subject: str, values: Mapping[date, Decimal]) -> dict[date, tuple[Decimal, Decimal]]:
    """The days whose values lie outside their plausible range, each with that range."""
    ranges = {day: plausible_range(subject, day) for day in values}
    return {day: span for day, span in ranges.items() if span and not span[0] <= values[day] <= span[1]}


def doubtful_values(
    subject: str, *, new: Mapping[date, Decimal], stored: Mapping[date, Decimal]
) -> tuple[dict[date, date], dict[date, tuple[Decimal, Decimal]]]:
    """The jumps, each with its neighbour's day, and the other values that are implausible, each with its range.

    Only while nothing is stored must a value be plausible. One that is not is never another's neighbour.
    """
    odd = {} if stored else _implausible(subject, new)
    sound = {day: value for day, value in new.items() if day not in odd}
    jumps = suspicious_jumps(new=sound, stored=stored)
    if odd and sound:
        jumps |= suspicious_jumps(new={day: new[day] for day in odd}, stored=sound)
    return jumps, {day: span for day, span in odd.items() if day not in jumps}


def suspicious_jumps(*, new: Mapping[date, Decimal], stored: Mapping[date, Decimal]) -> dict[date, date]:
    """New values more than 30% from their neighbour, each with that neighbour's day.

    The walk starts from a value that is trusted and steps over the suspects, so that one slipped
    decimal point does not also condemn the good value next to it.
    """
    values = {**stored, **new}
    days = sorted(values)
    if not days:
        return {}
    trusted = sorted(stored.keys() - new.keys())
    # With nothing stored, the middle one of the first three is the least likely to be the slip.
    middle = sorted(days[:3], key=values.__getitem__)[1] if len(days) > 2 else days[0]
    start = days.index(trusted[0] if trusted else middle)
    suspects = {}
    for walk in (days[start:], days[start::-1]):
        neighbour = walk[0]
        for day in walk[1:]:
            if day in new and abs(values[day] - values[neighbour]) * 100 > values[neighbour] * MAX_JUMP_PERCENT:
                suspects[day] = neighbour
            else:
                neighbour = day
    return suspects
