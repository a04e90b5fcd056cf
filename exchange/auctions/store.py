"""A session's stored state: reading it, and writing one command's effect on it."""

import json
from dataclasses import dataclass, replace
from datetime import datetime
from threading import Lock

from django.db import transaction

from exchange.auctions import journal, rules
from exchange.auctions.models import Auction, Entry, StoredLot
from exchange.auctions.rules import coal
from exchange.auctions.rules.commands import Command
from exchange.auctions.rules.state import Happened, Lot, State
from exchange.core.records import from_data, to_data
from exchange.core.sql import SqlFolder

SESSIONS_KEPT = 20

_SQL = SqlFolder("exchange.auctions")


@dataclass(frozen=True)
class Stored:
    version: int
    state: State
    versions: dict[str, int]  # By lot, the entry that last changed it.


# What this process has seen committed. It only saves reading lots that have not changed since.
_seen: dict[tuple[int, object], Stored] = {}
_seen_lock = Lock()


def _remember(auction: Auction, stored: Stored) -> None:
    def keep() -> None:
        with _seen_lock:
            key = auction.pk, auction.started_at
            if key not in _seen or _seen[key].version < stored.version:
                _seen[key] = stored
            for old in list(_seen)[:-SESSIONS_KEPT]:
                del _seen[old]

    transaction.on_commit(keep)


def read(auction: Auction) -> Stored:
    """The row must be locked, or read in the same snapshot."""
    seen = _seen.get((auction.pk, auction.started_at))
    if seen and seen.version == auction.version:
        return seen
    seen = seen if seen and seen.version < auction.version else None
    state, versions = from_data(State, auction.machine), dict(seen.versions) if seen else {}
    state.lots = dict(seen.state.lots) if seen else {}
    changed = StoredLot.objects.filter(auction=auction, version__gt=seen.version if seen else 0).order_by("id")
    for name, version, content in changed.values_list("name", "version", "content"):
        state.lots[name], versions[name] = from_data(Lot, content), version
    _remember(auction, stored := Stored(auction.version, state, versions))
    return stored


def write(
    auction: Auction, before: Stored, command: Command, outcome: rules.Outcome, *, actor: str, key: str | None = None
) -> Stored:
    """The row must be locked. It is brought up to date too."""
    state, version = outcome.state, before.version + 1
    changed = [lot for name, lot in state.lots.items() if lot is not before.state.lots.get(name)]
    has_deals = any(event.kind != Happened.REDUCED for event in outcome.events)
    # Collateral is freed with the books locked, as deals are recorded.
    has_deals |= auction.needs_collateral and state.is_stopped and not before.state.is_stopped
    auction.version, auction.machine, auction.next_timer = version, to_data(replace(state, lots={})), state.next_timer
    auction.state = Auction.State.ENDED if state.is_stopped else Auction.State.RUNNING
    auction.has_unrecorded |= has_deals
    _SQL.run(
        "write",
        auction_id=auction.pk,
        version=version,
        at=command.at,
        actor=actor,
        key=key,
        refusal=str(outcome.refusal or ""),
        command=json.dumps(journal.as_stored(command)),
        lots=json.dumps(to_data(changed)),
        machine=json.dumps(auction.machine),
        next_timer=auction.next_timer,
        state=str(auction.state),
        has_deals=has_deals,
    )
    _remember(auction, stored := Stored(version, state, before.versions | {lot.name: version for lot in changed}))
    return stored


def time_in(auction: Auction, moment: datetime) -> int:
    """Of a double auction.

    Requests may get the lock out of the order in which they came, and time must not run back.
    """
    return max(auction.milliseconds_at(moment), int((auction.machine or {})["now"]))


def append(auction: Auction, command: coal.Command, *, actor: str, key: str | None = None, refusal: str = "") -> None:
    """A line of a double auction's journal, whose book has a table of its own. The books must be locked."""
    at = max(command.at, (machine := auction.machine or {})["now"])
    auction.version, auction.machine = auction.version + 1, machine | {"now": at}
    line = {"at": at, "actor": actor, "key": key, "command": journal.as_stored(command), "refusal": refusal}
    Entry.objects.create(auction_id=auction.pk, number=auction.version, **line)
    Auction.objects.filter(pk=auction.pk).update(version=auction.version, machine=auction.machine)
