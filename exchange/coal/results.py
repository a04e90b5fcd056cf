"""Sessions, orders and the book as pages and the API give them. None of it names another member."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Count, F, Q, Sum

from exchange.auctions.rules.coal import Side
from exchange.coal import pricing, selectors
from exchange.coal.models import BookOrder, CoalSession, Specification
from exchange.coal.rules import prices
from exchange.coal.rules.delivery import Delivery
from exchange.core.amounts import padded, padded_or_none
from exchange.members.viewers import Viewer

LEVELS_SHOWN, DEALS_SHOWN, ORDERS_SHOWN = 20, 50, 200


@dataclass(frozen=True)
class SpecificationInfo:
    """A lot is `wagons` of `wagon_tonnes`; for a term contract, so many for each month."""

    specification: str
    group: str
    name: str
    quality: str
    incoterm: str
    place: str
    shipment: Delivery
    wagons: int
    wagon_tonnes: Decimal
    transport: str
    note: str

    @classmethod
    def of(cls, row: Specification) -> "SpecificationInfo":
        lot = (Delivery(row.delivery), row.wagons, padded(row.wagon_tonnes, 0))
        return cls(
            row.code,
            row.group.code,
            row.group.name,
            row.quality,
            row.incoterm,
            row.place,
            *lot,
            row.transport,
            row.note,
        )


@dataclass(frozen=True)
class CoalSessionInfo:
    """Prices are in tenge a tonne, and are fixed as it opens. `cap` is 101% of `base_price`.

    That is the weighted price of `base_session` or, if that is null, was entered by staff. `lower` and `upper` are the
    corridor's bounds. Shipment is from `first_month` to `last_month`, each given as its first day. After an outage
    it takes no orders until `resumes_at`, and `ends_at` is later by the time lost. Its results leave out annulled and
    terminated deals.
    """

    number: int
    specification: str
    state: CoalSession.State
    starts_at: datetime
    ends_at: datetime
    announced_at: datetime | None
    first_month: date
    last_month: date
    lot_wagons: int
    lot_tonnes: Decimal
    base_price: Decimal | None
    base_session: int | None
    cap: Decimal | None
    lower: Decimal | None
    upper: Decimal | None
    deals: int
    tonnes: Decimal
    vwap: Decimal | None
    reason: str
    resumes_at: datetime | None = None


def sessions_described(rows: Iterable[CoalSession]) -> list[CoalSessionInfo]:
    rows = list(rows)
    by_price: dict[int, list[tuple[Decimal, int, int]]] = {row.pk: [] for row in rows}
    deals = selectors.counted_deals().filter(session__in=by_price).values_list("session", "deal__price")
    for number, price, lots, count in deals.annotate(Sum("lots"), Count("id")):
        by_price[number].append((price, lots, count))

    def one(row: CoalSession) -> CoalSessionInfo:
        fixed, sums = row.parameters if row.machine else None, by_price[row.pk]
        return CoalSessionInfo(
            number=row.pk,
            specification=row.specification.code,
            state=CoalSession.State(row.state),
            starts_at=row.opens_at,
            ends_at=row.closes_at,
            announced_at=row.published_at,
            first_month=row.first_month,
            last_month=row.last_month,
            lot_wagons=row.lot_wagons,
            lot_tonnes=row.lot_tonnes,
            base_price=fixed.base_price if fixed else None,
            base_session=row.base_session_id,
            cap=fixed.cap if fixed else None,
            lower=fixed.lower if fixed else None,
            upper=fixed.upper if fixed else None,
            deals=sum(count for _price, _lots, count in sums),
            tonnes=padded(sum(lots for _price, lots, _count in sums) * row.lot_tonnes, 0),
            vwap=prices.weighted_price((price, lots) for price, lots, _count in sums),
            reason=row.reason,
            resumes_at=row.resumes_at,
        )

    return list(map(one, rows))


@dataclass(frozen=True)
class BookOrderInfo:
    """`schedule` is one lot's wagons in each month of a term contract. `left` lots are still in the book."""

    number: int
    code: str
    session: int
    member: str
    producer: str | None
    side: Side
    price: Decimal
    lots: int
    filled: int
    left: int
    schedule: list[int] | None
    state: BookOrder.State
    placed_at: datetime

    @classmethod
    def of(cls, row: BookOrder) -> "BookOrderInfo":
        whose = (row.member.code, row.producer.code if row.producer else None, Side(row.side))
        return cls(
            row.pk,
            str(row),
            row.session_id,
            *whose,
            price=padded(row.price),
            state=BookOrder.State(row.state),
            **{name: getattr(row, name) for name in ("lots", "filled", "left", "schedule", "placed_at")},
        )


@dataclass(frozen=True)
class Level:
    """`depth` is the lots at this price and all better ones. `schedules` are those of a term contract's sell orders."""

    price: Decimal
    lots: int
    tonnes: Decimal
    orders: int
    depth: int
    own_lots: int
    schedules: list[list[int]]


@dataclass(frozen=True)
class Print:
    """`number` and `side` are given only in the reader's own deals."""

    deal_id: str
    at: datetime
    price: Decimal
    lots: int
    annulled: bool
    number: int | None
    side: Side | None
    terminated: bool = False


@dataclass(frozen=True)
class PriceDuty:
    """Nobody bids, so the price must come down; but it need not go below `otc_price`."""

    asked: Decimal
    otc_price: Decimal | None


@dataclass(frozen=True)
class OrderBook:
    """The best 20 prices of each side, the last 50 deals, and up to 200 of the reader's orders, open ones first."""

    session: CoalSessionInfo
    version: int
    bids: list[Level]
    asks: list[Level]
    deals: list[Print]
    orders: list[BookOrderInfo]
    must_lower: list[PriceDuty]


def order_book(row: CoalSession, viewer: Viewer) -> OrderBook:
    own = selectors.orders(viewer).filter(session=row).alias(is_open=Q(state=BookOrder.State.OPEN))
    duties = [] if viewer.is_exchange else pricing.duties(row, member=viewer.member_id)
    return OrderBook(
        sessions_described([row])[0],
        row.version,
        bids=_levels(row, Side.BUY, viewer),
        asks=_levels(row, Side.SELL, viewer),
        deals=_prints(row, viewer),
        orders=list(map(BookOrderInfo.of, own.order_by("-is_open", "-id")[:ORDERS_SHOWN])),
        must_lower=[PriceDuty(duty.asked, padded_or_none(duty.otc_price)) for duty in duties],
    )


def _levels(row: CoalSession, side: Side, viewer: Viewer) -> list[Level]:
    left = F("lots") - F("filled")
    sums = (
        row.book.filter(state=BookOrder.State.OPEN, side=side)
        .values_list("price")
        .annotate(
            waiting=Sum(left),
            orders=Count("id"),
            own=Sum(left, filter=Q(member=viewer.member_id or 0), default=0),
            schedules=ArrayAgg("schedule", distinct=True, filter=Q(schedule__isnull=False)),
        )
        .order_by("-price" if side == Side.BUY else "price")
    )
    levels: list[Level] = []
    for price, lots, orders, own, schedules in sums[:LEVELS_SHOWN]:
        depth = lots + (levels[-1].depth if levels else 0)
        levels.append(Level(padded(price), lots, padded(lots * row.lot_tonnes, 0), orders, depth, own, schedules or []))
    return levels


def _prints(row: CoalSession, viewer: Viewer) -> list[Print]:
    found = []
    for each in row.deals.select_related("deal__annulment", "deal__omission").order_by("-number")[:DEALS_SHOWN]:
        deal = each.deal
        side = {deal.seller_id: Side.SELL, deal.buyer_id: Side.BUY}.get(viewer.member_id or 0)
        number = each.pk if side or viewer.is_exchange else None
        annulled, terminated = hasattr(deal, "annulment"), hasattr(deal, "omission")
        found.append(Print(deal.code, each.made_at, padded(deal.price), each.lots, annulled, number, side, terminated))
    return found
