from collections.abc import Iterator
from datetime import datetime

from exchange.auctions import journal, live, selectors
from exchange.auctions.models import Auction
from exchange.core.errors import Refused
from exchange.core.tables import as_text
from exchange.core.words import _
from exchange.documents.downloads import File


def journal_lines(number: int, now: datetime) -> Iterator[str]:
    """Up to this moment, with refused commands too. It names every trader, so it is for staff only."""
    auction = selectors.auction(number, or_double=True)
    if not auction.is_double:
        auction, _stored = live.current(number, now)
    return stored_lines(auction)


def stored_lines(auction: Auction) -> Iterator[str]:
    if auction.machine is None:
        raise Refused(_("The session has not started."))
    parameters = {name: value for name, value in auction.machine["parameters"].items() if value}
    parameters |= {} if auction.state == auction.State.ENDED else {"unfinished": True}
    yield journal.line(parameters | {"auction": auction.pk, "started_at": as_text(auction.started_at)})
    for entry in auction.entries.filter(number__lte=auction.version).order_by("number").iterator():
        yield journal.line({"do": entry.command["do"], **entry.command, "actor": entry.actor}, entry.at)


def journal_file(number: int, now: datetime) -> File:
    return File("".join(journal_lines(number, now)).encode(), f"auction_{number}", "jsonl")
