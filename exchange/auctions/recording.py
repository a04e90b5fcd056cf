"""Taking a session's deals to the register, where each opens its contract. The journal has them first."""

import io
import logging
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction

from exchange.api.posting import as_file
from exchange.auctions import selectors
from exchange.auctions.content import content_of
from exchange.auctions.models import Attachment, Auction, Order
from exchange.auctions.rules.state import Lot, Status
from exchange.core.errors import Refused
from exchange.core.locks import books_locked, try_to_lock_books
from exchange.core.records import from_data
from exchange.core.stamp import Stamp
from exchange.deals.desk import desk
from exchange.deals.importers import AUCTION_PREFIX, DealImporter
from exchange.deals.selectors import deal_by_code
from exchange.deals.services import annul_deal
from exchange.intake.importer import Options
from exchange.intake.services import import_file

log = logging.getLogger("troy.auctions")


class _AuctionDeals(DealImporter):
    from_auction = True


def deal_code(auction: Auction, lot: Lot) -> str:
    return f"{AUCTION_PREFIX}{auction}-{lot.name}"


def try_to_record(auction_id: int, now: datetime) -> None:
    """For a trader's request, which must neither wait for the books nor fail with them. The schedule tries again."""
    try:
        with transaction.atomic():
            if try_to_lock_books():
                record(auction_id, now)
    except Refused as refusal:
        log.error("auction.not-recorded", extra={"auction": auction_id, "error": str(refusal)})


def record(auction_id: int, now: datetime) -> None:
    """Safe to repeat."""
    stamp = Stamp(f"troy:auction:{auction_id}", now)
    with books_locked():
        auction = selectors.auction(auction_id)
        rows = [row for row in _dealt(auction) if row.recorded != row.content["status"]]
        lots = [from_data(Lot, row.content) for row in rows]
        orders = auction.orders.select_related("group").in_bulk(map(selectors.order_id_of, lots))
        new = sorted(
            (lot for row, lot in zip(rows, lots, strict=True) if not row.recorded), key=lambda lot: lot.ends_at or 0
        )
        if new:
            file = as_file(_AuctionDeals, [_deal(auction, lot, orders[selectors.order_id_of(lot)]) for lot in new])
            import_file(
                importer=_AuctionDeals, stream=io.BytesIO(file), name=stamp.actor, options=Options(), stamp=stamp
            )
        for lot in new:
            if form := selectors.attachment(orders[selectors.order_id_of(lot)], Attachment.Kind.FORM):
                desk().attach_form(deal_by_code(deal_code(auction, lot)), bytes(form.content), stamp)
        for lot in (lot for lot in lots if lot.status == Status.ANNULLED):
            annul_deal(code=deal_code(auction, lot), reason=lot.reason, stamp=stamp)
        # Locked only now, so that bids went on meanwhile. They may have made more deals.
        selectors.auction(auction_id, locked=True)
        for row, lot in zip(rows, lots, strict=True):
            auction.lots.filter(pk=row.pk).update(recorded=lot.status)
        more = any(row.recorded != row.content["status"] for row in _dealt(auction))
        Auction.objects.filter(pk=auction_id).update(has_unrecorded=more)


def _dealt(auction: Auction) -> Iterable[Any]:
    return auction.lots.filter(content__status__in=[Status.SOLD.value, Status.ANNULLED.value])


def _deal(auction: Auction, lot: Lot, order: Order) -> dict[str, Any]:
    given, made_at = (
        content_of(order),
        (auction.started_at or auction.starts_at) + timedelta(milliseconds=lot.ends_at or 0),
    )
    return {
        "deal_id": deal_code(auction, lot),
        "date": auction.market.day_at(made_at),
        **{"market": auction.market.code, "segment": "exchange", "group": order.group.code, "currency": given.currency},
        **{"seller": lot.seller, "buyer": lot.leader, "price": lot.deal_price, "quantity": lot.quantity},
        **{"basis": lot.basis, "delivery": lot.delivery, "payment": lot.payment},
        **{
            name: getattr(given, name)
            for name in ("goods", "quotation", "formula", "producer", "vat", "destination", "transport")
        },
        **{name: getattr(given, name) for name in ("hs_code", "pricing_period", "resource_month")},
    }
