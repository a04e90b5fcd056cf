"""Placing and cancelling orders.

An order, its line in the journal, its collateral, its deals and their contracts are one transaction under the books'
lock. So two orders cannot spend the same deposit, and an answer means that all of it is stored.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from math import ceil

from exchange.auctions import coal_journal, refusals, store
from exchange.auctions.recording import AuctionDeals
from exchange.auctions.rules import coal
from exchange.auctions.rules.coal import Command, CommandKind, Match, Side
from exchange.auctions.rules.commands import NotAllowed, RejectionReason
from exchange.coal import clock, participants, selectors
from exchange.coal.models import CURRENCY, BookOrder, CoalDeal, CoalSession
from exchange.coal.rules import delivery
from exchange.coal.terms import schedule_text, terms_of
from exchange.core.amounts import padded
from exchange.core.codes import fold
from exchange.core.errors import Conflict, NotFound, Refused
from exchange.core.labels import word
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.tables import Cell
from exchange.core.words import _, grouped
from exchange.corridors.checks import bounds_text
from exchange.deals.desk import desk
from exchange.deals.models import Deal
from exchange.intake.importer import Options
from exchange.intake.services import import_rows
from exchange.markets.selectors import Markets, lacks_role
from exchange.members.models import Member
from exchange.members.viewers import Viewer

MOST_LOTS = 10_000  # Of one order.

State = BookOrder.State
_ROLES = {Side.BUY: "buyer", Side.SELL: "seller"}


def place(
    *,
    number: int,
    member: Member,
    key: str,
    side: Side,
    price: Decimal,
    lots: int,
    producer: str = "",
    schedule: list[int] | None = None,
    stamp: Stamp,
) -> tuple[BookOrder, bool]:
    """Also says whether it is new: the same key again gets the same answer.

    One that the rulebook refuses is on record too, and is raised as `Refused`. One that fails admission, the corridor
    or collateral leaves no trace, so its key can be used again.
    """
    asked, key = (
        Command(0, CommandKind.ORDER, member.code, "", side, price, lots, producer, schedule or None),
        f"{member.pk}:{key}",
    )
    clock.current(number, stamp.at)  # Apart, so that a refusal does not undo the opening or the close.
    with books_locked():
        session = selectors.session(number)
        if earlier := session.entries.filter(key=key).first():
            command, why = coal_journal.read_command({**earlier.command, "at": 0}), earlier.refusal
            if not _is_repeat(asked, command):
                raise Conflict(_("That key belongs to another command."))
        else:
            command, why = _take(session, member, asked, key, stamp)
    if why:
        raise Refused(_sentence(why, session))
    return selectors.orders(Viewer(member.pk)).get(session=session, name=command.order), not earlier


def is_known(session: CoalSession, member: Member, key: str) -> bool:
    """Whether an order has been answered under this key."""
    return session.entries.filter(key=f"{member.pk}:{key}").exists()


def _is_repeat(asked: Command, stored: Command) -> bool:
    is_same_producer = not asked.producer or fold(asked.producer) == fold(stored.producer)
    return is_same_producer and replace(asked, order=stored.order, producer=stored.producer) == stored


def _sentence(why: str, session: CoalSession) -> str:
    if why != RejectionReason.ABOVE_CAP:
        return refusals.sentence(why)
    parameters = session.parameters
    said = _("The price can be {cap} at most, which is 101 percent of the base price, {base}.")
    return said.format(cap=grouped(parameters.cap), base=grouped(parameters.base_price))


def _require_running(session: CoalSession) -> None:
    if session.state == CoalSession.State.SCHEDULED:
        raise Refused(_("The session has not started."))
    if session.state != CoalSession.State.RUNNING:
        raise Refused(refusals.sentence(RejectionReason.STOPPED))


def _take(session: CoalSession, member: Member, asked: Command, key: str, stamp: Stamp) -> tuple[Command, str]:
    _require_running(session)
    at = store.time_in(session, stamp.at)
    if (wait := session.timer.resumes_at - at) > 0:
        said = _("Trading resumes in {seconds} s, after an outage. Until then orders can only be cancelled.")
        raise Refused(said.format(seconds=ceil(wait / 1_000)))
    if at >= session.timer.closes_at:  # It came in time, but a later line has reached the journal first.
        raise Refused(refusals.sentence(RejectionReason.STOPPED))
    order = _admitted(session, member, asked)
    order.name, order.placed_at = (
        f"{order.side[0].upper()}{session.version + 1}",
        session.opens_at + timedelta(milliseconds=at),
    )
    command = replace(asked, at=at, order=order.name, producer=str(order.producer or ""))
    waiting, book = _counterparts(order), coal.Book(session.parameters, session.timer)
    for each in waiting.values():
        book.rest(coal.Order(each.name, each.member.code, Side(each.side), each.price, each.left))
    try:
        matches, why = book.apply(command), ""
    except NotAllowed as refusal:
        matches, why = [], refusal.why
    if why == RejectionReason.OUTSIDE_CORRIDOR:
        said = _("The price is outside the corridor, {bounds}.")
        raise Refused(said.format(bounds=bounds_text(book.parameters.corridor, CURRENCY)))
    store.append(session, command, actor=stamp.actor, key=key, refusal=why)
    if not why:
        _hold(order, matches, stamp)
        order.save()
        if matches:
            _record(session, waiting | {order.name: order}, matches, stamp)
    return command, why


def _admitted(session: CoalSession, member: Member, asked: Command) -> BookOrder:
    side = Side(asked.side or "")
    order = BookOrder(
        session=session, member=member, side=side, price=asked.price or 0, lots=asked.lots, schedule=asked.schedule
    )
    if side == Side.SELL:
        order.producer = participants.producer_of(member, session.day, asked.producer)
    else:
        participants.require_buyer(member, session.day)
    if not Markets().admits(session.market, member.pk, _ROLES[side], session.day):
        raise Refused(lacks_role(member, _ROLES[side]))
    if side == Side.SELL and session.specification.delivery == delivery.Delivery.TERM:
        if not delivery.is_term_schedule(asked.schedule or [], wagons=session.lot_wagons, shipping=session.shipping):
            said = _(
                "Give one lot's wagons for each of the {months} months: at least one in each, and {wagons} in all."
            )
            raise Refused(said.format(months=len(session.shipping.months), wagons=session.lot_wagons))
    elif asked.schedule or (asked.producer and side == Side.BUY):
        raise Refused(_("Only a sell order names a producer, and only one for a term contract has a schedule."))
    return order


def _counterparts(order: BookOrder) -> dict[str, BookOrder]:
    """All of the book that it can touch, in turn: each has a lot at least, so it needs no more than it has lots."""
    queue = order.session.book.filter(state=State.OPEN).select_related("member", "producer")
    if order.side == Side.BUY:
        queue = queue.filter(side=Side.SELL, price__lte=order.price).order_by("price", "id")
    else:
        queue = queue.filter(side=Side.BUY, price__gte=order.price).order_by("-price", "id")
    return {each.name: each for each in queue[: order.lots]}


def _hold(order: BookOrder, matches: Sequence[Match], stamp: Stamp) -> None:
    """A sell order may be filled above its price, and then its deals need more than it does (clause 6)."""
    session = order.session
    if not session.needs_collateral:
        return
    shares = [(order.price, order.lots)]
    if order.side == Side.SELL and matches:
        rest = order.lots - sum(match.lots for match in matches)
        shares = [*((match.price, match.lots) for match in matches), (order.price, rest)]
    desk().require_cover(
        order.member, session.market, session.day, [(price, lots * session.lot_tonnes) for price, lots in shares]
    )
    desk().hold_order(
        order.member, session.market, session.day, str(order), (order.price, order.lots * session.lot_tonnes), stamp
    )


def _record(session: CoalSession, orders: dict[str, BookOrder], matches: Sequence[Match], stamp: Stamp) -> None:
    """A deal is made when it is entered in the register (clause 16)."""
    made = []
    for number, match in enumerate(matches, session.deals.count() + 1):
        sell, buy = orders[match.sell.name], orders[match.buy.name]
        at = session.opens_at + timedelta(milliseconds=match.at)
        made.append(CoalDeal(session=session, number=number, sell=sell, buy=buy, lots=match.lots, made_at=at))
        for order in (sell, buy):
            order.filled += match.lots
            order.state = State.OPEN if order.left else State.FILLED
    touched = {order for each in made for order in (each.sell, each.buy)}
    BookOrder.objects.bulk_update(touched, ["filled", "state"], batch_size=500)
    terms = terms_of(session)
    rows = [_row(each, match.price) | terms for each, match in zip(made, matches, strict=True)]
    source = f"troy:auction:{session.pk}"
    import_rows(importer=AuctionDeals, rows=rows, name=source, options=Options(), stamp=Stamp(source, stamp.at))
    ids = dict(Deal.objects.filter(key__in=map(str, made)).values_list("key", "id"))
    for each in made:
        each.deal_id = ids[str(each)]
    CoalDeal.objects.bulk_create(made)
    desk().free_orders([str(order) for order in touched if not order.left], stamp)


def _row(made: CoalDeal, price: Decimal) -> dict[str, Cell]:
    session, sell, buy = made.session, made.sell, made.buy
    return {
        "deal_id": str(made),
        "date": session.day,
        "market": session.market.code,
        "segment": Deal.Segment.EXCHANGE.value,
        "group": session.specification.group.code,
        "seller": sell.member.code,
        "buyer": buy.member.code,
        "price": padded(price),
        "quantity": made.lots * session.lot_tonnes,
        "currency": CURRENCY,
        **{name: str(order) for name, order in (("sell_order", sell), ("buy_order", buy)) if session.needs_collateral},
        "wagons_by_month": schedule_text([made.lots * wagons for wagons in sell.schedule or ()]),
    }


def cancel(*, order_id: int, member: Member, stamp: Stamp) -> BookOrder:
    """Whatever of it is still open, with its collateral. Safe to repeat."""
    own = selectors.orders(Viewer(member.pk)).filter(pk=order_id)
    if (order := own.first()) is None:
        raise NotFound(_("There is no order {number}.").format(number=order_id))
    clock.current(order.session_id, stamp.at)
    with books_locked():
        order = own.get()
        if order.state == State.CANCELLED:
            return order
        if order.state != State.OPEN:
            raise Conflict(_("Order {code} has ended: {state}.").format(code=order, state=word(order.state)))
        command = Command(store.time_in(order.session, stamp.at), CommandKind.CANCEL, member.code, order.name)
        store.append(order.session, command, actor=stamp.actor)
        order.state, order.cancelled_at = State.CANCELLED, order.session.moment_of(command.at)
        order.save()
        desk().free_orders([str(order)], stamp)
    return order
