"""A session's clocks stand while traders cannot bid.

The oil regulation, clause 3.3, excuses the exchange only from faults that are not its own. Ours: the rest.
"""

from datetime import datetime

from exchange.auctions import pulse, rules, store
from exchange.auctions.models import Auction
from exchange.auctions.rules.commands import Command, CommandKind
from exchange.auctions.store import Stored

ACTOR = "troy:clock"
NOTICE_SECONDS = 30  # From the end of an outage until trading resumes.
# The reasons of the suspensions that Troy makes by itself.
OUTAGE, BUSY_BOOKS = "outage", "busy-books"


def reach(auction: Auction, now: datetime, *, is_reachable: bool) -> int:
    """How far its clocks may run. `is_reachable` is for a web request, which shows that traders can get through now."""
    if is_reachable or auction.heard_at is None or auction.state != Auction.State.RUNNING:
        return auction.milliseconds_at(now)
    return auction.milliseconds_at(min(now, auction.heard_at))


def is_behind(auction: Auction, now: datetime, *, is_reachable: bool) -> bool:
    """Whether there has been an outage that its journal lacks."""
    if auction.state != Auction.State.RUNNING or auction.heard_at is None or auction.started_at is None:
        return False
    if is_reachable and pulse.is_outage(now - max(auction.heard_at, auction.started_at)):
        return True
    return (auction.last_outage_at or auction.started_at) > (auction.outages_until or auction.started_at)


def catch_up(auction: Auction, now: datetime, *, is_reachable: bool) -> tuple[Stored, int]:
    """The state with every outage journalled, and the time to give the next command. The row must be locked.

    Requests may get the lock out of the order in which they came, and time must not run back.
    """
    stored = store.read(auction)
    if is_behind(auction, now, is_reachable=is_reachable):
        after = auction.outages_until or auction.started_at or now
        for outage in pulse.outages_for_trader(after=after, now=now) if is_reachable else pulse.outages(after=after):
            began, ended = map(auction.milliseconds_at, (outage.began_at, outage.ended_at))
            stored, auction.outages_until = stand_still(auction, stored, began, ended, OUTAGE), outage.ended_at
        Auction.objects.filter(pk=auction.pk).update(outages_until=auction.outages_until)
    return stored, max(reach(auction, now, is_reachable=is_reachable), stored.state.now)


def stand_still(auction: Auction, stored: Stored, began: int, ended: int, reason: str) -> Stored:
    """Suspend it and give notice that it resumes. One that the auctioneer has suspended waits for the auctioneer."""
    began = max(began, stored.state.now)
    for command in (
        Command(began, CommandKind.SUSPEND, reason=reason),
        Command(max(began, ended), CommandKind.RESUME, seconds=NOTICE_SECONDS),
    ):
        if (outcome := rules.apply(stored.state, command)).refusal:
            break
        stored = store.write(auction, stored, command, outcome, actor=ACTOR)
    return stored
