"""What one viewer may know of a session. This is the only way from its state to a page or a reply."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

from django.db.models import Q

from exchange.auctions import rules, selectors
from exchange.auctions.content import BasisPrice
from exchange.auctions.journal import seconds
from exchange.auctions.models import Auction, Order
from exchange.auctions.recording import deal_code
from exchange.auctions.rules.commands import CommandKind
from exchange.auctions.rules.state import Lot, Period, Status
from exchange.auctions.store import SESSIONS_KEPT, Stored
from exchange.core.amounts import padded, padded_or_none


@dataclass(frozen=True)
class CounterOffer:
    """A null term stays as the lot has it. `buyer` is for staff only."""

    offer: str
    is_own: bool
    buyer: str | None
    price: Decimal | None
    quantity: Decimal | None
    basis: str | None
    delivery: str | None
    payment: str | None


@dataclass(frozen=True)
class LotView:
    """`price` is at the price-forming basis, but once it is sold it is the deal's, at `basis`. `ends_at` is when its
    timer ends or it was sold; `seconds_left` is of one that is stopped. `seller` and `leader` are for staff.
    `note` is its order's additional conditions."""

    lot: str
    order: int
    goods: str
    unit: str
    currency: str
    is_premium: bool
    group: str
    quantity: Decimal
    price: Decimal
    least_bid: Decimal
    floor: Decimal | None
    bases: list[BasisPrice]
    delivery: str
    payment: str
    status: Status
    revision: int
    has_bid: bool
    ends_at: Decimal | None
    seconds_left: Decimal | None
    is_own: bool
    you_lead: bool
    you_are_outbid: bool
    basis: str | None
    deal_id: str | None
    reason: str | None
    offers: list[CounterOffer]
    seller: str | None
    leader: str | None
    note: str = ""


@dataclass(frozen=True)
class Fall:
    """When a group's prices next fall, unless it gets a bid."""

    group: str
    at: Decimal


@dataclass(frozen=True)
class Note:
    """A message. `member` is blank on one from the auctioneer to everyone."""

    number: int
    at: Decimal
    from_auctioneer: bool
    member: str
    text: str


@dataclass(frozen=True)
class Screen:
    """Times are seconds since the start. Send `version` as `after` to get only the lots and messages that are newer.
    `actions` are those that this period takes from the viewer; `next_periods` those that can be started.
    While `suspended_at` is set no clock runs, and `period_ends` and `falls` will move on by the time that they stood.
    `suspension` is `outage`, `busy-books` or the auctioneer's reason."""

    auction: int
    state: Auction.State
    version: int
    now: Decimal
    period: Period | None
    period_starts: Decimal
    period_ends: Decimal
    time_is_up: bool
    is_stopping: bool
    stop_reason: str
    falls: list[Fall]
    actions: list[CommandKind]
    next_periods: list[Period]
    registered: list[str]
    lots: list[LotView]
    messages: list[Note]
    suspended_at: Decimal | None = None
    resumes_at: Decimal | None = None
    suspension: str = ""


@lru_cache(SESSIONS_KEPT)
def _goods(auction_id: int, started_at: datetime) -> dict[int, tuple[str, str, str, str]]:
    """Orders cannot change once their session has started."""
    rows = Order.objects.filter(auction=auction_id).values_list("id", "content", "group__unit")
    return {pk: (given["goods"], unit, given["currency"], given.get("note", "")) for pk, given, unit in rows}


def lot_view(auction: Auction, stored: Stored, lot: Lot, member: str | None) -> LotView:
    """`member` is the viewer's code, or None for staff."""
    is_staff, is_own, leads = member is None, lot.seller == member, lot.leader == member
    offers = (each for each in lot.offers if is_staff or is_own or each.buyer == member)
    order = selectors.order_id_of(lot)
    goods, unit, currency, note = _goods(auction.pk, auction.started_at)[order]
    return LotView(
        lot.name,
        order,
        goods,
        unit,
        currency,
        is_premium=lot.is_premium,
        group=lot.group,
        quantity=padded(lot.quantity, 0),
        price=padded(lot.deal_price if lot.is_dealt else lot.price),
        least_bid=padded(lot.price + (stored.state.parameters.step if lot.leader else 0)),
        floor=padded(lot.floor) if (is_staff or is_own) and stored.state.parameters.drop_step else None,
        bases=[BasisPrice(each.name, padded(lot.price + each.offset)) for each in lot.bases],
        delivery=lot.delivery,
        payment=lot.payment,
        status=lot.status,
        revision=lot.revision,
        has_bid=bool(lot.leader),
        ends_at=None if lot.ends_at is None else seconds(lot.ends_at),
        seconds_left=None if lot.left is None else seconds(lot.left),
        is_own=is_own,
        you_lead=leads,
        you_are_outbid=member in lot.bidders and not leads,
        basis=(lot.basis or None) if is_staff or leads or lot.is_dealt else None,
        deal_id=deal_code(auction, lot) if lot.is_dealt else None,
        reason=(lot.reason or None) if is_staff or is_own or leads else None,
        offers=[
            CounterOffer(
                each.name,
                each.buyer == member,
                each.buyer if is_staff else None,
                padded_or_none(each.price),
                padded_or_none(each.quantity, 0),
                each.basis,
                each.delivery,
                each.payment,
            )
            for each in offers
        ],
        seller=lot.seller if is_staff else None,
        leader=(lot.leader or None) if is_staff else None,
        note=note,
    )


def is_visible(lot: Lot, member: str | None) -> bool:
    """Others see a lot once it is activated (Regulation of exchange trading in oil products, clause 3.7)."""
    return lot.status != Status.INACTIVE or member in (None, lot.seller)


def screen(
    auction: Auction, stored: Stored, member: str | None, now: datetime, after: int = 0, trader: str = ""
) -> Screen:
    """`trader` is the member's user or token that is looking, since in plywood each registers for itself."""
    state, rulebook = stored.state, rules.RULEBOOKS[stored.state.parameters.rulebook]
    lots = (lot for name, lot in state.lots.items() if stored.versions[name] > after and is_visible(lot, member))
    return Screen(
        auction=auction.pk,
        state=Auction.State(auction.state),
        version=stored.version,
        now=seconds(max(auction.milliseconds_at(now), state.now)),
        period=state.period,
        period_starts=seconds(state.period_starts),
        period_ends=seconds(state.period_ends),
        time_is_up=state.time_is_up,
        is_stopping=state.is_stopping,
        stop_reason=state.stop_reason,
        falls=[Fall(group, seconds(at)) for group, at in sorted(state.drops.items())],
        actions=list(_actions(auction, stored, member, trader)) if member and state.suspended_at is None else [],
        next_periods=[]
        if state.is_stopping or state.suspended_at is not None
        else list(rulebook.FOLLOWS.get(state.period, ())),
        registered=[
            code
            for code in state.registered
            if member is None or (member == code and state.is_registered(code, trader))
        ],
        lots=[lot_view(auction, stored, lot, member) for lot in lots],
        messages=_messages(auction, member, after) if after < stored.version else [],
        suspended_at=None if state.suspended_at is None else seconds(state.suspended_at),
        resumes_at=None if state.resumes_at is None else seconds(state.resumes_at),
        suspension=state.suspension,
    )


def _actions(auction: Auction, stored: Stored, member: str, trader: str) -> Iterator[CommandKind]:
    state, periods = stored.state, rules.RULEBOOKS[stored.state.parameters.rulebook].PERIODS
    buys, sells = member in auction.buyers, any(lot.seller == member for lot in state.lots.values())
    must_register = CommandKind.REGISTER in periods and not state.is_registered(member, trader)
    for do in (
        do for do, when in periods.items() if state.period in when and (do == CommandKind.REGISTER) == must_register
    ):
        is_open = not state.time_is_up or (state.period == Period.CLOSING and not state.is_stopped)
        if is_open and (
            buys or sells
            if do == CommandKind.REGISTER
            else buys
            if do in (CommandKind.BID, CommandKind.COUNTER)
            else sells
        ):
            yield do


def _messages(auction: Auction, member: str | None, after: int) -> list[Note]:
    rows = auction.entries.filter(number__range=(after + 1, auction.version), command__do=CommandKind.MESSAGE.value)
    if member:
        rows = rows.filter(Q(command__by=member) | Q(command__to=member) | ~Q(command__has_any_keys=["by", "to"]))
    return [
        Note(number, seconds(at), "by" not in given, given.get("by") or given.get("to", ""), given["text"])
        for number, at, given in rows.order_by("number").values_list("number", "at", "command")
    ]
