"""The collateral that orders, lots and leading bids hold, where a market asks for it. The books must be locked.

An order holds its share from the moment it is placed, and a sell order's lots take that over. A buy order binds nobody,
so its share passes to its owner's first bid. A bid holds its share while it leads. A deal takes over both sides'.
"""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q

from exchange.auctions import selectors
from exchange.auctions.content import content_of
from exchange.auctions.models import Auction, Cover, Order
from exchange.auctions.rules.commands import Command, CommandKind
from exchange.auctions.rules.state import Lot, State, Status
from exchange.core.amounts import padded
from exchange.core.stamp import Stamp
from exchange.deals.desk import desk
from exchange.markets.selectors import Markets
from exchange.members.models import Member

Kind = Cover.Kind
MOVED_BY = (CommandKind.BID, CommandKind.SPLIT, CommandKind.AMEND, CommandKind.ACCEPT, CommandKind.MERGE)


def hold_order(order: Order, day: date, stamp: Stamp) -> None:
    """Refused unless the member's free collateral covers it. Safe to repeat."""
    given = content_of(order)
    with transaction.atomic():
        _hold(order.auction, order.member, Kind(order.side), order.lot, (given.price, given.quantity), day, stamp)


def release_order(order: Order, stamp: Stamp) -> None:
    _release(order.auction, Q(kind=order.side, lot=order.lot), stamp)


def follow(auction: Auction, member: Member, command: Command, before: State, after: State, stamp: Stamp) -> None:
    """For a command that the rulebook has taken. Refused unless the member's free collateral covers it."""
    day = selectors.day_of(auction)
    if command.do == CommandKind.BID:
        lot = after.lots[command.lot]
        _release(auction, Q(kind=Kind.BUYING, member=member), stamp)
        _hold(auction, member, Kind.BID, lot.name, (lot.deal_price, lot.quantity), day, stamp)
        return
    names = [name for name in after.lots if name in (command.lot, command.into) or name not in before.lots]
    _release(auction, Q(kind=Kind.SELLING, lot__in=names), stamp)
    for lot in (after.lots[name] for name in names if after.lots[name].status != Status.MERGED):
        _hold(auction, member, Kind.SELLING, lot.name, (lot.price, lot.quantity), day, stamp)


def references(auction: Auction, lot: Lot) -> dict[str, str]:
    """The columns by which a deal names the holds that it takes over."""
    columns = {Kind.SELLING.value: "sell_order", Kind.BID.value: "buy_order"}
    return {columns[row.kind]: str(row) for row in auction.covers.filter(lot=lot.name, is_open=True)}


def release_spent(auction: Auction, stamp: Stamp) -> None:
    """Close the holds that deals have taken over and, once the session has ended, those that made no deal."""
    recorded = Q(lot__in=auction.lots.exclude(recorded="").values("name"))
    dealt = auction.lots.filter(content__status__in=[Status.SOLD.value, Status.ANNULLED.value]).values("name")
    _release(auction, recorded | ~Q(lot__in=dealt) if auction.state == Auction.State.ENDED else recorded, stamp)


def _hold(
    auction: Auction, member: Member, kind: Kind, lot: str, share: tuple[Decimal, Decimal], day: date, stamp: Stamp
) -> None:
    terms, (price, quantity) = Markets().terms(auction.market, day), share
    figures = (terms.notional_price or price, quantity, terms.collateral_percent)
    basis, own = " ".join([terms.currency, *(f"{padded(each, 0):f}" for each in figures)]), Q(kind=kind, lot=lot)
    if auction.covers.filter(own, member=member, share=basis, is_open=True).exists():
        return
    _release(auction, own, stamp)
    if terms.collateral_percent:
        desk().require_cover(member, auction.market, day, [share])
        row = auction.covers.create(member=member, kind=kind, lot=lot, share=basis)
        desk().hold_order(member, auction.market, day, str(row), share, stamp)


def _release(auction: Auction, which: Q, stamp: Stamp) -> None:
    if rows := list(auction.covers.filter(which, is_open=True)):
        desk().free_orders([str(row) for row in rows], stamp)
        Cover.objects.filter(pk__in=[row.pk for row in rows]).update(is_open=False)
