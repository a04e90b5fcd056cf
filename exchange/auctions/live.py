"""A session under way. A command is answered only once it and its effect are committed.

It locks the session's own row and not the books, so neither clearing nor an import holds a bid up. Only where
the market asks for collateral does a bid need the books too.
"""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.db import transaction

from exchange.auctions import admission, clock, content, cover, journal, recording, refusals, rules, selectors, store
from exchange.auctions.admission import OF_BUYERS
from exchange.auctions.models import Auction, Entry
from exchange.auctions.rules.commands import Command, CommandKind, RejectionReason
from exchange.auctions.store import Stored
from exchange.core.errors import Conflict, Refused
from exchange.core.locks import snapshot, try_to_lock_books
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.members.models import Member
from exchange.members.viewers import EXCHANGE

OF_TRADERS = (
    *OF_BUYERS,
    CommandKind.REGISTER,
    CommandKind.ACTIVATE,
    CommandKind.SPLIT,
    CommandKind.OPEN,
    CommandKind.CLOSE,
    CommandKind.AMEND,
    CommandKind.ACCEPT,
    CommandKind.MESSAGE,
    CommandKind.MERGE,
)
OF_AUCTIONEERS = (
    CommandKind.PERIOD,
    CommandKind.LENGTH,
    CommandKind.STOP,
    CommandKind.ANNUL,
    CommandKind.MESSAGE,
    CommandKind.SUSPEND,
    CommandKind.RESUME,
)
CLOCK = clock.ACTOR
BOOKS_PATIENCE_SECONDS = 2


@dataclass(frozen=True)
class Taken:
    auction: Auction
    stored: Stored
    number: int
    at: int


def send(*, auction_id: int, member: Member | None, key: str, given: Mapping[str, Any], stamp: Stamp) -> Taken:
    """A trader's command or, with no member, the auctioneer's. The same key again gets the same answer.

    One that the rulebook refuses is on record too, and is raised as `Refused`.
    """
    command = _command(given, member)
    key = f"{member.pk if member else stamp.actor}:{key}"
    with transaction.atomic():
        auction = selectors.auction(auction_id, locked=True)
        if auction.machine is None:
            raise Refused(_("The session has not started."))
        stored, at = clock.catch_up(auction, stamp.at, is_reachable=True)
        if (
            earlier := Entry.objects.filter(auction=auction, key=key)
            .values_list("number", "at", "command", "refusal")
            .first()
        ):
            number, at, kept, why = earlier
            if _completed(command, number) != journal.read_command({**kept, "at": 0, "trader": ""}):
                raise Conflict(_("That key belongs to another command."))
        else:
            command = replace(_completed(command, number := stored.version + 1), at=at)
            stored, why = _take(auction, stored, command, member, key, stamp)
    if auction.has_unrecorded:
        recording.try_to_record(auction.pk, stamp.at)
    if why:
        raise Refused(refusals.sentence(why))
    return Taken(auction, stored, number, at)


def _take(
    auction: Auction, stored: Stored, command: Command, member: Member | None, key: str, stamp: Stamp
) -> tuple[Stored, str]:
    """The new state, and why the command is refused if it is."""
    if member and CommandKind.REGISTER in rules.RULEBOOKS[stored.state.parameters.rulebook].PERIODS:
        command = replace(command, trader=stamp.actor)
    if member and any((command.basis, command.delivery, command.payment)):
        admission.require_listed(auction, stored.state, command)
    outcome = rules.apply(stored.state, command)
    admission.require(auction, command, outcome, member)
    if member and auction.needs_collateral and command.do in cover.MOVED_BY and not outcome.refusal:
        if not _got_the_books():
            # Or the leader would win while rivals cannot bid.
            stood = clock.stand_still(auction, stored, command.at, command.at, clock.BUSY_BOOKS)
            return stood, RejectionReason.SUSPENDED
        cover.follow(auction, member, command, stored.state, outcome.state, stamp)
    return store.write(auction, stored, command, outcome, actor=stamp.actor, key=key), outcome.refusal or ""


def _got_the_books() -> bool:
    """The session's row is locked meanwhile, so no timer fires. It only tries, since their holder may want that row."""
    deadline = time.monotonic() + BOOKS_PATIENCE_SECONDS
    while not try_to_lock_books():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


def _command(given: Mapping[str, Any], member: Member | None) -> Command:
    if given.get("do") not in (OF_TRADERS if member else OF_AUCTIONEERS):
        raise Refused(_("That action is not open to you."))
    own = {"offer": "C"} if given["do"] == CommandKind.COUNTER else {}
    command = journal.read_command({**given, **own, "at": 0, "by": member.code if member else "", "trader": ""})
    if command.do in (CommandKind.ANNUL, CommandKind.SUSPEND) and not command.reason:
        raise Refused(_("{name} is missing").format(name="reason"))
    if member:  # A trader writes only to the auctioneer.
        content.require_anonymous(filter(None, (command.basis, command.delivery, command.payment)), member)
        return replace(command, to="")
    return replace(command, to=EXCHANGE.member(command.to).code) if command.to else command


def _completed(command: Command, number: int) -> Command:
    """A counter-offer is named by its entry, since a name of the buyer's choosing could give the buyer away."""
    return replace(command, offer=f"C{number}") if command.do == CommandKind.COUNTER else command


def current(auction_id: int, now: datetime, *, is_reachable: bool = False) -> tuple[Auction, Stored | None]:
    """After firing any timer that has ended.

    So whoever looks moves the session on, and no outcome waits for a worker. `is_reachable` is for a web request.
    """
    with snapshot():
        auction = selectors.auction(auction_id)
        stored = store.read(auction) if auction.machine else None
    until = clock.reach(auction, now, is_reachable=is_reachable)
    if _is_due(auction, until) or clock.is_behind(auction, now, is_reachable=is_reachable):
        with transaction.atomic():
            auction = selectors.auction(auction_id, locked=True)
            stored, at = clock.catch_up(auction, now, is_reachable=is_reachable)
            if _is_due(auction, at):
                tick = Command(at, CommandKind.TICK)
                stored = store.write(auction, stored, tick, rules.apply(stored.state, tick), actor=CLOCK)
    if auction.has_unrecorded:
        recording.try_to_record(auction.pk, now)
    return auction, stored


def _is_due(auction: Auction, at: int) -> bool:
    return auction.next_timer is not None and auction.next_timer <= at
