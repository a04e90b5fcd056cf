"""Taking a session's deals to the register, where each opens its contract. The journal has them first."""

import re
from datetime import datetime, timedelta
from functools import partial

from django.db import transaction

from exchange.auctions import clock, cover, rules, selectors, store
from exchange.auctions.content import content_of
from exchange.auctions.models import Attachment, Auction, Order, StoredLot
from exchange.auctions.rules import coal
from exchange.auctions.rules.commands import Command, CommandKind
from exchange.auctions.rules.state import Lot, Status
from exchange.core.errors import Refused
from exchange.core.locks import books_locked, try_to_lock_books
from exchange.core.records import from_data
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.deals.desk import desk
from exchange.deals.importers import AUCTION_PREFIX, DealImporter
from exchange.deals.models import Deal
from exchange.deals.selectors import deal_by_code
from exchange.deals.services import annul_deal
from exchange.intake.importer import Options
from exchange.intake.rows import TypedRow
from exchange.intake.services import import_rows
from exchange.notices.services import Message, notify_staff

_TERMS_OF_ORDER = (
    "goods",
    "quotation",
    "formula",
    "producer",
    "vat",
    "destination",
    "transport",
    "hs_code",
    "pricing_period",
    "resource_month",
)


class AuctionDeals(DealImporter):
    from_auction = True


def deal_code(auction: Auction, lot: Lot) -> str:
    return f"{AUCTION_PREFIX}{auction}-{lot.name}"


def try_to_record(auction_id: int, now: datetime) -> None:
    """For a trader's request, which must not wait for the books. The schedule tries again."""
    with transaction.atomic():
        # There a bid needs the books while it has the row, and would wait in vain if the two were taken the other way.
        if selectors.auction(auction_id).needs_collateral:
            selectors.auction(auction_id, locked=True)
        if try_to_lock_books():
            record(auction_id, now)


def record(auction_id: int, now: datetime, *, again: bool = False) -> None:
    """Safe to repeat. A deal that the register refuses holds up no other, and is tried again only with `again`."""
    stamp = Stamp(f"troy:auction:{auction_id}", now)
    with books_locked():
        auction = selectors.auction(auction_id)
        rows = sorted(_unrecorded(auction, again=again), key=lambda row: (row.content["ends_at"], row.pk))
        for row in rows:
            try:
                with transaction.atomic():
                    _record(auction, from_data(Lot, row.content), stamp, is_new=not row.recorded)
                row.recorded, row.fault = row.content["status"], ""
            except Refused as refusal:
                row.fault = str(refusal)
                notify_staff(key=f"auction:{auction}:{row}:unrecorded", compose=partial(fault_of, row), at=now)
        # Locked only now, so that bids went on meanwhile. They may have made more deals.
        auction = selectors.auction(auction_id, locked=True)
        StoredLot.objects.bulk_update(rows, ["recorded", "fault"])
        cover.release_spent(auction, stamp)
        Auction.objects.filter(pk=auction_id).update(has_unrecorded=bool(_unrecorded(auction)))


def _record(auction: Auction, lot: Lot, stamp: Stamp, *, is_new: bool) -> None:
    code = deal_code(auction, lot)
    if is_new:
        order = auction.orders.select_related("group").get(pk=selectors.order_id_of(lot))
        rows = [_deal(auction, lot, order)]
        import_rows(importer=AuctionDeals, rows=rows, name=stamp.actor, options=Options(), stamp=stamp)
        deal, form = deal_by_code(code), selectors.attachment(order, Attachment.Kind.FORM)
        if form:
            desk().attach_form(deal, bytes(form.content), stamp)
    if lot.status == Status.ANNULLED:
        annul_deal(code=code, reason=lot.reason, stamp=stamp)


def fault_of(row: StoredLot) -> Message:
    said = _("The deal of lot {lot} in auction {number} is not in the register")
    return Message(said.format(lot=row, number=row.auction_id), row.fault)


def follow_annulment(deal: Deal, reason: str, stamp: Stamp) -> None:
    """Put an annulment that was made in the register in the journal too. Call it with the books locked."""
    if found := re.fullmatch(f"{AUCTION_PREFIX}([0-9]+)-(.+)", deal.code):
        auction = selectors.auction(int(found[1]), locked=True, or_double=True)
        if auction.is_double:
            annulling = coal.Command(
                auction.milliseconds_at(stamp.at), coal.CommandKind.ANNUL, deal=int(found[2][1:]), reason=reason
            )
            store.append(auction, annulling, actor=stamp.actor)
            return
        stored, at = clock.catch_up(auction, stamp.at, is_reachable=False)
        if stored.state.lots[found[2]].status == Status.SOLD:
            command = Command(at, CommandKind.ANNUL, lot=found[2], reason=reason)
            store.write(auction, stored, command, rules.apply(stored.state, command), actor=stamp.actor)


def _unrecorded(auction: Auction, *, again: bool = False) -> list[StoredLot]:
    dealt = auction.lots.filter(content__status__in=[Status.SOLD.value, Status.ANNULLED.value])
    return [row for row in dealt if row.recorded != row.content["status"] and (again or not row.fault)]


def _deal(auction: Auction, lot: Lot, order: Order) -> TypedRow:
    given = content_of(order)
    made_at = (auction.started_at or auction.starts_at) + timedelta(milliseconds=lot.ends_at or 0)
    return {
        "deal_id": deal_code(auction, lot),
        "date": auction.market.day_at(made_at),
        "market": auction.market.code,
        "segment": "exchange",
        "group": order.group.code,
        "currency": given.currency,
        "seller": lot.seller,
        "buyer": lot.leader,
        "price": lot.deal_price,
        "quantity": lot.quantity,
        "basis": lot.basis,
        "delivery": lot.delivery,
        "payment": lot.payment,
        **{name: getattr(given, name) for name in _TERMS_OF_ORDER},
        # Its additional conditions (oil regulation, clauses 2.6 and 4.2). A blank term would set it apart in corridors.
        **({"note": given.note} if given.note else {}),
        **cover.references(auction, lot),
    }
