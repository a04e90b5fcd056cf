"""Orders for a session, and their review (Regulation of exchange trading in oil products, chapter 2)."""

from collections.abc import Mapping
from datetime import datetime
from functools import partial

from exchange.auctions import routes, selectors
from exchange.auctions.content import Content, content_of, require_complete
from exchange.auctions.models import Auction, Order
from exchange.auctions.rules.bidding import MOST_LOTS
from exchange.audit import services as audit
from exchange.core.errors import Conflict, Refused
from exchange.core.labels import word
from exchange.core.locks import books_locked
from exchange.core.records import to_data
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.corridors.checks import Corridors
from exchange.corridors.rules import Stage
from exchange.deals.desk import desk
from exchange.documents.uploads import office_extension
from exchange.markets.models import Admission
from exchange.markets.selectors import Markets, group_by_code, lacks_role
from exchange.members.models import Member
from exchange.members.viewers import EXCHANGE, Viewer
from exchange.notices.services import Message, notify_member

MOST_ORDERS = 200  # Of one member in one session.
MOST_REVISIONS = 50

State, Role = Order.State, Admission.Role
LIVE = (State.UNREVIEWED, State.ACCEPTED)


def place(
    *, auction_id: int, member: Member, reference: str, side: str, group: str, given: Content, stamp: Stamp
) -> tuple[Order, bool]:
    """Also says whether it is new: the same reference and content again changes nothing."""
    with books_locked():
        row = Order(auction=selectors.auction(auction_id), member=member, reference=reference, side=side)
        row.group, row.content = group_by_code(group), to_data(given)
        if made := row.auction.orders.filter(member=member, reference=reference).first():
            if (made.side, made.group, content_of(made)) != (side, row.group, given):
                raise Conflict(_("That reference belongs to another order."))
            return made, False
        _require_open(row, stamp.at)
        if row.auction.orders.filter(member=member).count() >= MOST_ORDERS:
            raise Refused(_("A member can have {most} orders in a session at most.").format(most=MOST_ORDERS))
        _submit(row, stamp, "placed")
    return row, True


def change(*, number: int, viewer: Viewer, group: str, given: Content, stamp: Stamp) -> Order:
    """It is reviewed again. So can one that was rejected be put right."""
    with books_locked():
        row, new_group = selectors.order(number, viewer, own=True), group_by_code(group)
        if not (row.is_live and (row.group, content_of(row)) == (new_group, given)):
            _revise(row, stamp)
            row.group, row.content = new_group, to_data(given)
            _submit(row, stamp, "changed")
    return row


def attach(*, number: int, viewer: Viewer, files: Mapping[str, bytes], stamp: Stamp) -> Order:
    """By kind. The order is reviewed again."""
    with books_locked():
        row = selectors.order(number, viewer, own=True)
        for kind, file in files.items():
            extension, stored = office_extension(file), selectors.attachment(row, kind)
            if row.side != Role.SELLER:
                raise Refused(_("Only a sell order has attachments."))
            if extension is None:
                raise Refused(_("An attachment must be a PDF, DOCX, DOC or RTF file."))
            if not (stored and bytes(stored.content) == file):
                _revise(row, stamp)
                row.attachments.create(kind=kind, extension=extension, content=file)
                _submit(row, stamp, "changed")
        return selectors.order(number, viewer)


def withdraw(*, number: int, viewer: Viewer, stamp: Stamp) -> Order:
    with books_locked():
        row = selectors.order(number, viewer, own=True)
        if row.is_live:
            _require_open(row, stamp.at)
            row.state = State.WITHDRAWN
            row.save()
            audit.record(stamp, "order.withdrawn", row)
    return row


def review(*, number: int, revision: int, accept: bool, reason: str = "", grouped: bool = True, stamp: Stamp) -> Order:
    """Accepting puts it in the register (clause 2.12). `revision` is the one that was read."""
    with books_locked():
        row = selectors.order(number, EXCHANGE)
        if row.revision != revision:
            raise Conflict(_("The order has been changed. Look at it again."))
        if (row.state, accept) == (State.REJECTED, False):
            return row
        if not row.is_live or row.auction.state != Auction.State.SCHEDULED:
            raise Conflict(_("The order is closed, or its session has started."))
        if not accept:
            return reject(row, reason, stamp)
        sells_oil = (row.auction.market.code, row.side) == ("oil", Role.SELLER)
        if sells_oil and not row.attachments.exists():
            raise Refused(_("A sell order of oil products needs an attachment."))  # Clause 2.5.4.
        if (
            row.side == Role.SELLER
            and row.auction.orders.filter(side=row.side, state=State.ACCEPTED).count() >= MOST_LOTS // 2
        ):
            raise Refused(_("A session takes {most} sell orders at most.").format(most=MOST_LOTS // 2))
        require_within_corridor(row, stamp.at)
        row.state, row.is_grouped = State.ACCEPTED, grouped and sells_oil
        row.save()
        audit.record(stamp, "order.accepted", row, revision=revision)
    return row


def reject(row: Order, reason: str, stamp: Stamp) -> Order:
    if not reason:
        raise Refused(_("Say why you reject it."))
    row.state, row.reason = State.REJECTED, reason
    row.save()
    audit.record(stamp, "order.rejected", row, reason=reason)
    compose = partial(_rejection, row)
    notify_member(
        key=f"order:{row}:{row.revision}:rejected",
        member_id=row.member_id,
        compose=compose,
        at=stamp.at,
        page=page_of(row),
    )
    return row


def _rejection(row: Order) -> Message:
    return Message(
        _("Order {number} for auction {auction} is rejected").format(number=row, auction=row.auction), row.reason
    )


def page_of(row: Order) -> str:
    return routes.ORDER.url(row)


def require_within_corridor(row: Order, now: datetime) -> None:
    """As it will stand when the session starts, by what is published now."""
    given, at = content_of(row), max(row.auction.starts_at, now)
    corridors = Corridors(row.group)
    corridors.require(given.price, stage=Stage.PRE_TRADE, at=at, currency=given.currency, terms=given.terms)
    corridors.applying(stage=Stage.TRADING, at=at, currency=given.currency, terms=given.terms)  # For its currency.


def corridor_fault(row: Order, now: datetime) -> str:
    try:
        require_within_corridor(row, now)
    except Refused as refusal:
        return str(refusal)
    return ""


def may_trade(auction: Auction, member_id: int, role: str, markets: Markets, now: datetime) -> bool:
    """A buyer of oil products is a non-resident (clause 1.2), so its role must give its country."""
    market, day = auction.market, auction.market.day_at(max(auction.starts_at, now))
    if (market.code, role) == ("oil", Role.BUYER):
        return any(each.country not in ("", "BY") for each in markets.admissions(market, member_id, role, day))
    return markets.admits(market, member_id, role, day)


def _require_open(row: Order, now: datetime) -> None:
    auction = row.auction
    if auction.state != Auction.State.SCHEDULED:
        raise Refused(_("The session takes no more orders: {state}.").format(state=word(auction.state)))
    if times := selectors.deadlines(auction, Markets()):
        last = times.buy_orders if row.side == Role.BUYER else times.changes if row.pk else times.sell_orders
        # One that a new corridor has left outside can be put right until the day before (Regulation on the price
        # corridor, clause 5.5).
        if now > last and not (
            row.pk
            and row.is_live
            and auction.market.day_at(now) < selectors.day_of(auction)
            and corridor_fault(row, now)
        ):
            raise Refused(_("The time for that ended at {at}.").format(at=last))


def _revise(row: Order, stamp: Stamp) -> None:
    _require_open(row, stamp.at)
    if row.state == State.WITHDRAWN or row.revision >= MOST_REVISIONS:
        raise Conflict(_("The order has been withdrawn, or changed too often. Place a new one."))
    row.revision += 1


def _submit(row: Order, stamp: Stamp, deed: str) -> None:
    if row.group.market_id != row.auction.market_id:
        raise Refused(_("Group {group} is not traded in this market.").format(group=row.group))
    row.state, row.reason, row.changed_at = State.UNREVIEWED, "", stamp.at
    row.save()
    require_admitted(row, Markets(), stamp.at)
    require_complete(content_of(row), rulebook=row.auction.market.code, side=row.side, member=row.member)
    require_within_corridor(row, stamp.at)
    audit.record(stamp, f"order.{deed}", row, revision=row.revision, group=row.group.code, content=row.content)


def require_admitted(row: Order, markets: Markets, now: datetime) -> None:
    """The member has the role and, if the market asks for it, collateral for all its orders in the session."""
    auction = row.auction
    if not may_trade(auction, row.member_id, row.side, markets, now):
        said = [lacks_role(row.member, row.side)]
        if (auction.market.code, row.side) == ("oil", Role.BUYER):
            said.append(_("A buyer of oil products must be on record as a non-resident."))
        raise Refused(" ".join(said))
    terms = markets.terms(auction.market, day := auction.market.day_at(max(auction.starts_at, now)))
    if terms.collateral_percent:
        if terms.notional_price is None and content_of(row).currency != terms.currency:
            raise Refused(
                _("This market's collateral is in {currency}, so its orders must be.").format(currency=terms.currency)
            )
        own = map(content_of, auction.orders.filter(member=row.member, state__in=LIVE))
        desk().require_cover(row.member, auction.market, day, [(each.price, each.quantity) for each in own])
