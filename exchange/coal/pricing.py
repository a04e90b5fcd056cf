"""The base price (clause 13), and the duty to lower a price that nobody bids for (clause 14, item 9)."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Min, Q

from exchange.auctions.rules.coal import Side
from exchange.coal import selectors
from exchange.coal.models import CURRENCY, BasePrice, BookOrder, CoalSession, Specification, Suspension
from exchange.coal.rules import prices
from exchange.core.amounts import padded
from exchange.deals.models import Deal

State = BookOrder.State


@dataclass(frozen=True)
class Base:
    """From one of the two."""

    price: Decimal
    session: CoalSession | None = None
    entry: BasePrice | None = None


@dataclass(frozen=True)
class Duty:
    producer_id: int
    asked: Decimal
    otc_price: Decimal | None


def last_suspension() -> Suspension | None:
    return Suspension.objects.order_by("id").last()


def base_from_deals(specification: Specification) -> Base | None:
    """The weighted price of its last session that had deals, unless trading has been suspended since."""
    deals = selectors.standing_deals().filter(session__specification=specification)
    if suspended := last_suspension():
        deals = deals.filter(session__started_at__gt=suspended.started_at)
    last = deals.select_related("session").order_by("session__started_at").last()
    price = last and prices.weighted_price(deals.filter(session=last.session).values_list("deal__price", "lots"))
    return Base(price, session=last.session) if last and price else None


def base_price(specification: Specification, day: date) -> Base | None:
    """None until staff enter one. What they entered before a suspension does not count after it."""
    if base := base_from_deals(specification):
        return base
    entries = BasePrice.objects.filter(specification=specification, date__lte=day)
    if suspended := last_suspension():
        since = suspended.started_at
        entries = entries.filter(date__gte=selectors.day_at(since), file_import__imported_at__gte=since)
    entry = entries.order_by("date").last()
    return Base(padded(entry.price), entry=entry) if entry else None


def otc_price(session: CoalSession, producer_id: int) -> Decimal | None:
    """Of the producer's off-exchange deals in these goods, for delivery in the same year.

    A deal that staff imported names no year of delivery, and counts for that of its date.
    """
    year = session.first_month.year
    registered = Q(registration__producer=producer_id, registration__delivery_year=year)
    imported = Q(registration=None, seller=producer_id, date__year=year)
    deals = Deal.objects.filter(
        registered | imported,
        group=session.specification.group_id,
        segment=Deal.Segment.OTC,
        currency=CURRENCY,
        date__lte=session.day,
        annulment=None,
    )
    return prices.weighted_price(deals.values_list("price", "quantity"))


def duties(session: CoalSession, **whose: object) -> list[Duty]:
    """The producers that must lower their price, as the book stands. A bid that was taken back whole is none."""
    has_bids = session.book.filter(side=Side.BUY).exclude(state=State.CANCELLED, filled=0).exists()
    asking = session.book.filter(side=Side.SELL, state=State.OPEN, **whose).values_list("producer")
    found = (
        Duty(producer, padded(asked), otc_price(session, producer))
        for producer, asked in (() if has_bids else asking.annotate(Min("price")))
    )
    return [
        duty
        for duty in found
        if prices.must_lower(
            asked=duty.asked,
            earlier=_earlier(session, duty.producer_id),
            has_bids=has_bids,
            floors=(duty.otc_price, session.parameters.lower),
        )
    ]


def _earlier(session: CoalSession, producer_id: int) -> list[Decimal]:
    """Its first price in this session, and its best that was left unsold when it last offered the instrument."""
    own = BookOrder.objects.filter(producer=producer_id, session__specification=session.specification_id)
    first = own.filter(session=session).order_by("id")[:1]
    left = own.filter(state=State.ANNULLED).order_by("-session__started_at", "price")[:1]
    return [order.price for order in (*first, *left)]
