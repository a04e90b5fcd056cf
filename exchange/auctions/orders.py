"""Orders for a session, and their review (Regulation of exchange trading in oil products, chapter 2)."""

from collections.abc import Mapping
from datetime import date, datetime
from functools import partial

from exchange.auctions import cover, routes, selectors
from exchange.auctions.bounding import Bounding, as_listed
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
from exchange.corridors.choices import Readings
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
        given = as_listed(given, row.auction.market_id)
        row.group, row.content = group_by_code(group), to_data(given)
        if made := row.auction.orders.filter(member=member, reference=reference).first():
            if (made.side, made.group, as_listed(content_of(made), row.auction.market_id)) != (side, row.group, given):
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
        given = as_listed(given, row.auction.market_id)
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
            cover.release_order(row, stamp)
            audit.record(stamp, "order.withdrawn", row)
    return row


def review(
    *,
    number: int,
    revision: int,
    accept: bool,
    reason: str = "",
    grouped: bool = True,
    readings: Readings | None = None,
    stamp: Stamp,
) -> Order:
    """Accepting puts it in the register (clause 2.12). `revision` is the one that was read.

    `readings` say what is meant by terms that match none of the market's choices.
    """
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
        if (closed := registers_closed(row.auction, stamp.at)) and row.state != State.ACCEPTED:
            raise Refused(closed)
        sells_oil = (row.auction.market.code, row.side) == ("oil", Role.SELLER)
        if sells_oil and not row.attachments.exists():
            raise Refused(_("A sell order of oil products needs an attachment."))  # Clause 2.5.4.
        if (
            row.side == Role.SELLER
            and row.auction.orders.filter(side=row.side, state=State.ACCEPTED).count() >= MOST_LOTS // 2
        ):
            raise Refused(_("A session takes {most} sell orders at most.").format(most=MOST_LOTS // 2))
        Bounding(row, stamp.at).decide(readings)
        row.state, row.is_grouped = State.ACCEPTED, grouped and sells_oil
        row.save()
        audit.record(
            stamp, "order.accepted", row, revision=revision, **({"readings": row.readings} if row.readings else {})
        )
    return row


def registers_closed(auction: Auction, now: datetime) -> str:
    """Why no order can join an oil session's registers any more (clause 2.12); blank while one can."""
    times = selectors.deadlines(auction, Markets()) if auction.market.code == "oil" else None
    said = _("The registers closed at {at}, and no order can join them now.")
    return said.format(at=times.registers) if times and now > times.registers else ""


def reject(row: Order, reason: str, stamp: Stamp) -> Order:
    if not reason:
        raise Refused(_("Say why you reject it."))
    row.state, row.reason = State.REJECTED, reason
    row.save()
    cover.release_order(row, stamp)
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
    Bounding(row, now).require_within()


def corridor_fault(row: Order, now: datetime) -> str:
    try:
        require_within_corridor(row, now)
    except Refused as refusal:
        return str(refusal)
    return ""


def may_trade(auction: Auction, member_id: int, role: str, markets: Markets, now: datetime) -> bool:
    """Whether a member has the role on the session's day and, if it buys, resides where the market allows."""
    market, day = auction.market, auction.market.day_at(max(auction.starts_at, now))
    return markets.admits(market, member_id, role, day) and not (
        role == Role.BUYER and markets.bar_to_buying(market, member_id, day)
    )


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
    row.state, row.reason, row.changed_at, row.readings = State.UNREVIEWED, "", stamp.at, {}
    row.save()
    require_admitted(row, Markets(), stamp.at)
    require_complete(content_of(row), rulebook=row.auction.market.code, side=row.side, member=row.member)
    require_within_corridor(row, stamp.at)
    hold_collateral(row, stamp)
    audit.record(stamp, f"order.{deed}", row, revision=row.revision, group=row.group.code, content=row.content)


def require_admitted(row: Order, markets: Markets, now: datetime) -> None:
    """The member may trade on that side, and in a currency that the market's collateral allows."""
    market, day = row.auction.market, _trading_day(row, now)
    faults = [
        "" if markets.admits(market, row.member_id, row.side, day) else lacks_role(row.member, row.side),
        markets.bar_to_buying(market, row.member_id, day) if row.side == Role.BUYER else "",
    ]
    if any(faults):
        raise Refused(" ".join(filter(None, faults)))
    terms = markets.terms(market, day)
    if terms.collateral_percent and terms.notional_price is None and content_of(row).currency != terms.currency:
        raise Refused(
            _("This market's collateral is in {currency}, so its orders must be.").format(currency=terms.currency)
        )


def hold_collateral(row: Order, stamp: Stamp) -> None:
    """If the market asks for any. Refused unless the member's free collateral covers it."""
    cover.hold_order(row, _trading_day(row, stamp.at), stamp)


def _trading_day(row: Order, now: datetime) -> date:
    return row.auction.market.day_at(max(row.auction.starts_at, now))
