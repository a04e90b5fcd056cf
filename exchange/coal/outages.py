"""Stopping a session's hour while no web server could take an order, and resuming with notice."""

from datetime import datetime, timedelta

from exchange.auctions import pulse, store
from exchange.auctions.journal import seconds as seconds_of
from exchange.auctions.live import CLOCK
from exchange.auctions.models import Outage
from exchange.auctions.rules.coal import Command, CommandKind
from exchange.audit import services as audit
from exchange.coal import notices, selectors
from exchange.coal.models import CoalSession
from exchange.core.stamp import Stamp

NOTICE_SECONDS = 30
# After a longer outage traders are no longer at their screens, so they are mailed and have more time.
LONG_OUTAGE, LONG_NOTICE_SECONDS = timedelta(minutes=5), 300


def unjournalled(row: CoalSession) -> list[Outage]:
    """Those of a running session, and any that came after its close."""
    return pulse.outages(after=row.outage_ended_at or row.opens_at)


def outlasts_day(row: CoalSession, began_at: datetime, ended_at: datetime) -> bool:
    """Then the session cannot resume: nobody has had notice of trading on another day (clause 25)."""
    is_long = ended_at - max(began_at, row.opens_at) > LONG_OUTAGE
    return is_long and began_at < row.closes_at and selectors.day_at(ended_at) > row.day


def _start_in(row: CoalSession, began_at: datetime) -> int:
    """An order that got through shows that the outage had not begun."""
    trading = row.entries.exclude(command__do=CommandKind.ANNUL).order_by("-number").values_list("at", flat=True)
    return max(row.milliseconds_at(began_at), trading.first() or 0)


def journal_start(row: CoalSession, began_at: datetime) -> None:
    """With the books locked."""
    start = _start_in(row, began_at)
    since = seconds_of(start) if start < store.time_in(row, row.opens_at) else None
    store.append(row, Command(start, CommandKind.SUSPEND, since=since), actor=CLOCK)


def journal(row: CoalSession, outage: Outage, stamp: Stamp) -> None:
    """With the books locked. One that began after the close changes nothing."""
    start, row.outage_ended_at = _start_in(row, outage.began_at), outage.ended_at
    if start < min(row.milliseconds_at(outage.ended_at), row.timer.closes_at):
        is_long = outage.ended_at - outage.began_at > LONG_OUTAGE
        seconds, end = LONG_NOTICE_SECONDS if is_long else NOTICE_SECONDS, store.time_in(row, outage.ended_at)
        journal_start(row, outage.began_at)
        store.append(row, Command(end, CommandKind.RESUME, seconds=seconds), actor=CLOCK)
        row.pauses = row.timer.paused(start, end + 1_000 * seconds).pauses
        audit.record(stamp, "coal.outage", row, seconds=(end - start) // 1_000)
        if is_long:
            notices.tell_of_new_hours(row, row.moment_of(row.timer.resumes_at), stamp.at)
    row.save()
