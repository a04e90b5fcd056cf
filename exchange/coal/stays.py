"""A session's sell orders, timed by its own hour."""

from collections import defaultdict
from datetime import datetime, timedelta

from exchange.auctions.rules.coal import Side
from exchange.coal.models import BookOrder, CoalSession
from exchange.coal.rules.standing import Stay, offered_lots


def time_in_hour(session: CoalSession, moment: datetime) -> int:
    return session.timer.elapsed((moment - session.opens_at) // timedelta(milliseconds=1))


def by_producer(session: CoalSession, **whose: object) -> dict[int, list[Stay]]:
    """In the order of their coming."""
    rows = session.book.filter(side=Side.SELL, **whose).order_by("id")
    found = defaultdict(list)
    for producer, price, lots, filled, state, placed_at, cancelled_at in rows.values_list(
        "producer", "price", "lots", "filled", "state", "placed_at", "cancelled_at"
    ):
        ended = time_in_hour(session, cancelled_at or placed_at) if state == BookOrder.State.CANCELLED else None
        found[producer].append(Stay(price, lots, filled, time_in_hour(session, placed_at), ended))
    return dict(found)


def offered(session: CoalSession, **whose: object) -> dict[str, int]:
    """As `CoalSession.offered` will be, if the book stays as it is until the close."""
    return {str(producer): offered_lots(stays) for producer, stays in by_producer(session, **whose).items()}
