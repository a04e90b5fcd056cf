"""A session before it starts: its parameters, its registers, and the start itself."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from exchange.auctions import live, orders, recording, refusals, rules, screening, selectors, store
from exchange.auctions.bounding import Bounding
from exchange.auctions.content import content_of
from exchange.auctions.models import Auction, Order, StoredLot
from exchange.auctions.rules import timetable
from exchange.auctions.rules.commands import Command, CommandKind
from exchange.auctions.rules.state import Parameters, Period, State
from exchange.audit import services as audit
from exchange.core.amounts import padded, padded_or_none
from exchange.core.codes import fold
from exchange.core.errors import Conflict, Refused
from exchange.core.labels import word
from exchange.core.locks import books_locked
from exchange.core.records import to_data
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.corridors.checks import Corridors
from exchange.markets.models import Market
from exchange.markets.selectors import Markets
from exchange.markets.services import cover_terms_from
from exchange.members.models import Member
from exchange.notices.services import Message, notify_staff

PUBLISHED_AHEAD = timedelta(minutes=5)  # Of the deadline, so that the schedule is not late by a tick.
MOST_ROUNDS = 20


@dataclass(frozen=True)
class Settings:
    """With `rounds`, plywood's periods follow one another by themselves. Only oil's prices drop."""

    step: Decimal
    bid_seconds: int
    pre_trade_seconds: int
    trading_seconds: int
    correction_seconds: int
    closing_seconds: int
    drop_step: Decimal | None = None
    drop_seconds: int | None = None
    rounds: int | None = None


def schedule(*, market: str, day: date, at: time, settings: Settings, stamp: Stamp, any_hour: bool = False) -> Auction:
    """Safe to repeat: a market has one session at a time of day."""
    with books_locked():
        row = Auction(market=Market.objects.get(code=market), any_hour=any_hour)
        row.starts_at = datetime.combine(day, at, ZoneInfo(row.market.zone))
        _set(row, settings)
        if (
            made := Auction.objects.filter(market=row.market, starts_at=row.starts_at)
            .exclude(state=Auction.State.CANCELLED)
            .first()
        ):
            if settings_of(made) != settings:
                raise Conflict(_("Auction {number} is already set for that time.").format(number=made))
            return made
        cover_terms_from(row.market, [day])
        markets = Markets()
        if times := selectors.deadlines(row, markets):
            if day_off := _day_off(row, markets):
                raise Refused(day_off)
            if stamp.at > times.sell_orders or row.starts_at < times.registers:
                said = _("Orders for that day close at {orders}, and the session cannot start before {registers}.")
                raise Refused(said.format(orders=times.sell_orders, registers=times.registers))
        row.save()
        audit.record(stamp, "auction.scheduled", row, **to_data(settings))
    return row


def settings_of(row: Auction) -> Settings:
    figures: dict[str, Any] = {"step": padded(row.step), "drop_step": padded_or_none(row.drop_step)}
    return Settings(**{name: getattr(row, name) for name in Settings.__annotations__} | figures)


def _set(row: Auction, settings: Settings) -> None:
    is_oil, drops = row.market.code == "oil", (settings.drop_step, settings.drop_seconds)
    if row.market.code not in rules.RULEBOOKS:
        raise Refused(_("This market has no such auctions."))
    if (not all(drops) or settings.rounds) if is_oil else any(drops):
        raise Refused(
            _(
                "Oil products need a step and a time for falling prices, and have no rounds. "
                "Plywood's prices do not fall."
            )
        )
    vars(row).update(vars(settings))


def _scheduled(number: int) -> Auction:
    row = selectors.auction(number, locked=True)
    if row.state != Auction.State.SCHEDULED:
        raise Conflict(
            _("That cannot be done to auction {number}, whose state is: {state}.").format(
                number=row, state=word(row.state)
            )
        )
    return row


def change(*, number: int, settings: Settings, stamp: Stamp) -> Auction:
    with books_locked():
        _set(row := _scheduled(number), settings)
        row.save()
        audit.record(stamp, "auction.changed", row, **to_data(settings))
    return row


def cancel(*, number: int, reason: str, stamp: Stamp) -> Auction:
    """Before it starts. Its orders are rejected, which tells their owners."""
    with books_locked():
        if (row := selectors.auction(number)).state == Auction.State.CANCELLED:
            return row
        row = _scheduled(number)
        for order in row.orders.filter(state__in=orders.LIVE):
            orders.reject(order, reason, stamp)
        row.state, row.reason = Auction.State.CANCELLED, reason
        row.save()
        audit.record(stamp, "auction.cancelled", row, reason=reason)
    return row


def publish(*, number: int, stamp: Stamp) -> Auction:
    """The registers of accepted orders become public. One that is accepted later joins them, while it may."""
    with books_locked():
        if (row := selectors.auction(number)).published_at is None:
            row = _scheduled(number)
            row.published_at = stamp.at
            row.save()
            audit.record(stamp, "auction.published", row)
    return row


def start(*, number: int, stamp: Stamp) -> Auction:
    """Accepted sell orders become lots, and the pre-trade period begins. Safe to repeat."""
    with books_locked():
        if (row := selectors.auction(number)).started_at:
            return row
        row, markets = _scheduled(number), Markets()
        if not row.any_hour and not (
            row.starts_at <= stamp.at and row.market.day_at(stamp.at) == selectors.day_of(row)
        ):
            raise Refused(_("It can start only on its day, from {at}.").format(at=row.starts_at))
        if day_off := _day_off(row, markets):
            raise Refused(day_off)
        screening.screen_orders(row, stamp, for_good=True)
        if count := row.orders.filter(state=Order.State.UNREVIEWED).count():
            raise Refused(_("Orders to review first: {count}.").format(count=count))
        accepted = [
            order
            for order in row.orders.filter(state=Order.State.ACCEPTED).select_related("member", "group").order_by("id")
            if _still_admitted(order, markets, stamp)
        ]
        if not (selling := [order for order in accepted if order.side == "seller"]):
            raise Refused(_("No sell order has been accepted, so there is nothing to trade."))
        # In oil, a buyer takes part by placing an order (its clause 2.1); in plywood, by registering (its clause 6).
        buyers = (
            {order.member for order in accepted if order.side == "buyer"}
            if row.market.code == "oil"
            else Member.objects.all()
        )
        row.buyers = sorted(each.code for each in buyers if orders.may_trade(row, each.pk, "buyer", markets, stamp.at))
        row.started_at, row.published_at = stamp.at, row.published_at or stamp.at
        row.needs_collateral = bool(markets.terms(row.market, selectors.day_of(row)).collateral_percent)
        row.save()
        stored = store.Stored(0, State(parameters_of(row)), {})
        for command in (
            *_lots(selling, stamp.at),
            Command(0, CommandKind.PERIOD, name=Period.PRE_TRADE, seconds=row.pre_trade_seconds),
        ):
            if (outcome := rules.apply(stored.state, command)).refusal:
                raise Refused(f"{command.lot}: {refusals.sentence(outcome.refusal)}")
            stored = store.write(row, stored, command, outcome, actor=stamp.actor)
        audit.record(stamp, "auction.started", row)
    return row


def _day_off(row: Auction, markets: Markets) -> str:
    """The calendar may have changed since it was scheduled."""
    day, calendar = selectors.day_of(row), markets.calendar(row.market)
    if row.any_hour or timetable.is_trading_day(rulebook=row.market.code, day=day, calendar=calendar):
        return ""
    return _("{day} is not a trading day of this market.").format(day=day)


def _still_admitted(order: Order, markets: Markets, stamp: Stamp) -> bool:
    """Roles and the market's terms may have changed since it was accepted."""
    try:
        orders.require_admitted(order, markets, stamp.at)
        orders.hold_collateral(order, stamp)
    except Refused as refusal:
        orders.reject(order, str(refusal), stamp)
    return order.is_live


def parameters_of(row: Auction) -> Parameters:
    plan = timetable.plan(seconds=row.lengths, rounds=row.rounds) if row.rounds else []
    return Parameters(
        row.market.code, row.bid_seconds, padded(row.step), row.drop_seconds, padded_or_none(row.drop_step), plan
    )


def _lots(selling: list[Order], now: datetime) -> Iterator[Command]:
    """With the corridors as they stand now, which hold for the whole session (Regulation on the price corridor,
    5.2)."""
    corridors = {group: Corridors(group) for group in {order.group for order in selling}}
    groups: dict[object, str] = {}
    grades: dict[object, str] = {}
    for order in selling:
        given = content_of(order)
        alike = (order.group_id, given.currency, fold(given.basis), fold(given.quotation))
        yield Command(
            at=0,
            do=CommandKind.LOT,
            by=order.member.code,
            lot=order.lot,
            **{name: getattr(given, name) for name in ("price", "quantity", "floor", "basis", "delivery", "payment")},
            group=groups.setdefault(alike, f"G{len(groups) + 1}") if order.is_grouped else "",
            bases={each.basis: each.price - given.price for each in given.bases},
            premium=bool(given.quotation),
            grade=grades.setdefault(_grade_of(order), order.lot) if order.auction.market.code == "plywood" else "",
        )
        yield from Bounding(order, now, corridors[order.group]).commands()


def _grade_of(order: Order) -> object:
    """Plywood lots can be merged only if their orders differ in nothing that a session cannot change."""
    fixed = replace(content_of(order), quantity=Decimal(0), price=Decimal(0), basis="", delivery="", payment="")
    digests = selectors.attachment_digests(order)
    return order.member_id, order.group_id, repr(replace(fixed, other_bases=[])), *sorted(digests.items())


def advance(*, stamp: Stamp) -> None:
    """The schedule's part. Nothing here decides an outcome."""
    for number in (
        selectors.auctions().filter(state=Auction.State.SCHEDULED, any_hour=False).values_list("id", flat=True)
    ):
        with books_locked():
            row = selectors.auction(number)
            if row.state != Auction.State.SCHEDULED or not (times := selectors.deadlines(row, Markets())):
                continue
            today, day = row.market.day_at(stamp.at), selectors.day_of(row)
            if today > day or (today == day and _day_off(row, Markets())):  # Or its orders would hold their collateral.
                cancel(number=number, reason=_day_off(row, Markets()) or _("Its day has passed."), stamp=stamp)
                continue
            screening.screen_orders(row, stamp, for_good=today == day)
            if stamp.at > times.buy_orders and (count := row.orders.filter(state=Order.State.UNREVIEWED).count()):
                compose = partial(_unreviewed, row, count, times.registers)
                notify_staff(
                    key=f"auction:{row}:review", compose=compose, at=stamp.at, to=lambda user: user.can_run_auctions
                )
            if stamp.at >= times.registers - PUBLISHED_AHEAD:
                publish(number=number, stamp=stamp)
    for number in Auction.objects.exclude(next_timer=None).values_list("id", flat=True):
        live.current(number, stamp.at)
    at_fault = StoredLot.objects.exclude(fault="").values_list("auction", flat=True)
    for number in {*Auction.objects.filter(has_unrecorded=True).values_list("id", flat=True), *at_fault}:
        recording.record(number, stamp.at, again=True)


def _unreviewed(row: Auction, count: int, due: datetime) -> Message:
    said = _("Orders to review first: {count}.").format(count=count)
    return Message(_("The registers of auction {number} are due by {at}").format(number=row, at=due), said)
