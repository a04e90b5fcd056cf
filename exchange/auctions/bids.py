"""A lot's bid history, and the question that is asked before a price far from the last is sent."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.db.models.fields.json import KT

from exchange.auctions import screen
from exchange.auctions.journal import seconds
from exchange.auctions.models import Auction, Entry
from exchange.auctions.rules.commands import CommandKind
from exchange.auctions.rules.state import Lot
from exchange.auctions.store import Stored
from exchange.core.amounts import padded, round_half_away_from_zero
from exchange.core.errors import NotFound
from exchange.core.words import _, grouped

MOST_SHOWN = 200
FAR_PERCENT = 10
FAR_STEPS = 10  # A premium may be near zero, where a percentage means nothing.


@dataclass(frozen=True)
class BidView:
    """`price` is at the price-forming basis. `basis` is only for its bidder and staff, and `member` only for staff."""

    entry: int
    at: Decimal
    price: Decimal
    is_own: bool
    basis: str | None
    member: str | None


@dataclass(frozen=True)
class BidHistory:
    """The latest 200 bids that were taken, newest first."""

    lot: str
    bids: list[BidView]


def _taken(auction: Auction, lot: Lot) -> QuerySet[Entry]:
    rows = auction.entries.alias(lot=KT("command__lot")).filter(command__do=CommandKind.BID.value, lot=lot.name)
    return rows.filter(refusal="", number__lte=auction.version).order_by("-number")


def visible_lot(stored: Stored | None, name: str, member: str | None) -> Lot:
    lot = stored.state.lots.get(name) if stored else None
    if lot is None or not screen.is_visible(lot, member):
        raise NotFound(_("There is no such lot."))
    return lot


def history(auction: Auction, lot: Lot, member: str | None, most: int = MOST_SHOWN) -> BidHistory:
    """`member` is the viewer's code, or None for staff."""

    def view(number: int, at: int, given: Mapping[str, Any]) -> BidView:
        is_own, basis = given["by"] == member, given.get("basis", lot.bases[0].name)
        whose = (basis if is_own or member is None else None, None if member else given["by"])
        return BidView(number, seconds(at), padded(Decimal(given["price"])), is_own, *whose)

    rows = _taken(auction, lot).values_list("number", "at", "command")[:most]
    return BidHistory(lot.name, [view(*row) for row in rows])


def question(auction: Auction, stored: Stored, member: str, given: Mapping[str, Any]) -> tuple[Decimal, str] | None:
    """A command's price and what to ask about it, if it is far from the last price that the trader can have meant.

    For a bid that is not the lot's current price, which a rival may just have raised tenfold. It is the member's own
    last bid, or else the price at which the lot was offered.
    """
    if (
        (lot := stored.state.lots.get(given.get("lot", ""))) is None
        or lot.is_dealt
        or not screen.is_visible(lot, member)
    ):
        return None
    price, last, quantity, basis = given.get("price"), lot.price, given.get("quantity"), given.get("basis")
    said = _("{price} is far from the lot's price of {last}.")
    if given.get("do") == CommandKind.ACCEPT and lot.seller == member:
        for offer in (each for each in lot.offers if each.name == given.get("offer")):
            price, quantity, basis = offer.price, offer.quantity, offer.basis
    if price is None:
        return None
    meant, offset = price, _offset(lot, basis)
    if given.get("do") == CommandKind.BID:
        if price < lot.price:
            return None  # The rulebook will refuse it.
        if own := _taken(auction, lot).filter(command__by=member).first():
            last = Decimal(own.command["price"]) + _offset(lot, own.command.get("basis"))
            said = _("{price} is far from your last bid of {last}.")
        else:
            last, said = lot.reference_price, _("{price} is far from the lot's price before bidding, {last}.")
        meant = price + offset  # A slip in the seller's price at that basis would be the buyer's to pay.
    elif not stored.state.parameters.drop_step:  # In plywood a price that comes with a basis is at that basis.
        last, offset = last + offset, Decimal(0)
    near = max(abs(last) * FAR_PERCENT / 100, FAR_STEPS * stored.state.parameters.step if lot.is_premium else 0)
    if abs(meant - last) <= near:
        return None
    total = round_half_away_from_zero((price + offset) * (quantity or lot.quantity))
    currency = screen.lot_view(auction, stored, lot, member).currency
    whole = _("The premium comes to {total} {currency}.") if lot.is_premium else _("The total is {total} {currency}.")
    figures = {"price": grouped(padded(meant)), "last": grouped(padded(last)), "total": grouped(total)}
    return price, f"{said} {whole}".format(currency=currency, **figures)


def _offset(lot: Lot, basis: str | None) -> Decimal:
    return next((each.offset for each in lot.bases if each.name == basis), Decimal(0))
