"""When the unattended day does what. Times are Minsk's."""

from datetime import date, datetime, time, timedelta

from exchange.calendars.rules import ONE_DAY

# The silver fixing is at noon in London, and the National Bank sets tomorrow's rate after midday too.
FETCH_FROM = time(14)
FETCH_EVERY = timedelta(minutes=15)
MORNING = time(8)  # When staff are warned of the day's expiries.


def last_due_day(*, now: datetime, cut_off: datetime) -> date:
    """The latest day that the schedule may clear: today once its fixing cut-off has passed, and else yesterday."""
    return now.date() if now >= cut_off else now.date() - ONE_DAY


def should_fetch(*, now: datetime, next_session: date, cut_off: datetime, last_fetch: datetime | None) -> bool:
    """Whether to read the feeds now: every quarter of an hour, and once more as soon as the cut-off passes.

    It is asked only while a session is waiting.
    """
    if next_session > now.date() or (next_session == now.date() and now.time() < FETCH_FROM and now < cut_off):
        return False
    return last_fetch is None or now - last_fetch >= FETCH_EVERY or last_fetch < cut_off <= now
