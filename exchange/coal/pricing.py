"""The base price (clause 13), and the duty to lower a price that nobody bids for (clause 14, item 9)."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice

from django.db.models import Q

from exchange.auctions.rules.coal import Side
from exchange.coal import selectors, stays
from exchange.coal.models import CURRENCY, BaseCorrection, BasePrice, BookOrder, CoalSession, Specification, Suspension
from exchange.coal.rules import prices, standing
from exchange.core.amounts import padded
from exchange.deals.models import Deal
from exchange.deals.selectors import counting

ORDERS_RECALLED = 50
State = BookOrder.State


@dataclass(frozen=True)
class Base:
    """From one of the three."""

    price: Decimal
    session: CoalSession | None = None
    entry: BasePrice | None = None
    correction: BaseCorrection | None = None

    @property
    def source(self) -> str:
        """What staff gave for it; blank if it comes from deals."""
        return self.entry.source if self.entry else self.correction.reason if self.correction else ""


@dataclass(frozen=True)
class Duty:
    producer_id: int
    asked: Decimal
    otc_price: Decimal | None


def last_suspension(until: datetime | None = None) -> Suspension | None:
    return Suspension.objects.filter(_before("started_at", until)).order_by("id").last()


def _before(field: str, until: datetime | None) -> Q:
    return Q(**{f"{field}__lt": until}) if until else Q()


def _last_correction(specification: Specification, until: datetime | None) -> BaseCorrection | None:
    """One from before a suspension does not count after it."""
    corrections = BaseCorrection.objects.filter(_before("made_at", until), specification=specification)
    if suspended := last_suspension(until):
        corrections = corrections.filter(made_at__gte=suspended.started_at)
    return corrections.order_by("id").last()


def base_from_deals(specification: Specification, until: datetime | None = None) -> Base | None:
    """The weighted price of its last session that had deals, unless there has been a suspension or a correction since.

    One that was stopped before its hour was out is no session in the sense of clause 2, item 6.
    """
    deals = selectors.counted_deals().filter(
        _before("session__started_at", until), session__specification=specification, session__reason=""
    )
    if suspended := last_suspension(until):
        deals = deals.filter(session__started_at__gt=suspended.started_at)
    if corrected := _last_correction(specification, until):
        deals = deals.filter(Q(session__started_at__gt=corrected.made_at) | Q(session__base_correction=corrected))
    last = deals.select_related("session").order_by("session__started_at").last()
    price = last and prices.weighted_price(deals.filter(session=last.session).values_list("deal__price", "lots"))
    return Base(price, session=last.session) if last and price else None


def base_price(specification: Specification, day: date, until: datetime | None = None) -> Base | None:
    """None until staff enter one. What they entered before a suspension does not count after it.

    With `until`, it is as if no session, suspension or correction had begun from that moment on.
    """
    if base := base_from_deals(specification, until):
        return base
    entries = BasePrice.objects.filter(specification=specification, date__lte=day)
    if suspended := last_suspension(until):
        since = suspended.started_at
        entries = entries.filter(date__gte=selectors.day_at(since), file_import__imported_at__gte=since)
    if corrected := _last_correction(specification, until):
        entries = entries.filter(
            Q(file_import__imported_at__gt=corrected.made_at) | Q(date__gt=selectors.day_at(corrected.made_at))
        )
    if entry := entries.order_by("date").last():
        return Base(padded(entry.price), entry=entry)
    return Base(padded(corrected.price), correction=corrected) if corrected else None


def otc_price(session: CoalSession, producer_id: int) -> Decimal | None:
    """Of the producer's off-exchange deals in these goods, for delivery in the same year.

    A deal that staff imported names no year of delivery, and counts for that of its date. One that the producer
    registered counts once staff have checked it.
    """
    year = session.first_month.year
    registered = Q(registration__producer=producer_id, registration__delivery_year=year)
    imported = Q(registration=None, seller=producer_id, date__year=year)
    deals = Deal.objects.filter(
        registered | imported,
        counting(),
        group=session.specification.group_id,
        segment=Deal.Segment.OTC,
        currency=CURRENCY,
        date__lte=session.day,
    )
    return prices.weighted_price(deals.values_list("price", "quantity"))


def duties(session: CoalSession, **whose: object) -> list[Duty]:
    """The producers that must lower their price, if the book stays as it is until the close."""
    if not session.book.filter(side=Side.SELL, state=State.OPEN, **whose).exists() or _has_bids(session):
        return []
    found = []
    for producer, orders in stays.by_producer(session, **whose).items():
        if (asked := standing.asked_price(orders)) is not None:
            duty = Duty(producer, padded(asked), otc_price(session, producer))
            earlier = [standing.opening_price(orders), *_left_unsold(session, producer)]
            floors = (duty.otc_price, session.parameters.lower)
            if prices.must_lower(asked=asked, earlier=earlier, has_bids=False, floors=floors):
                found.append(duty)
    return found


def _has_bids(session: CoalSession) -> bool:
    """A bid that was taken back whole is none, nor is one that came too late for a seller to take it."""
    bids = session.book.filter(side=Side.BUY)
    if bids.filter(filled__gt=0).exists():
        return True
    first = bids.exclude(state=State.CANCELLED).order_by("id").first()
    return first is not None and _is_firm(first, session)


def _is_firm(order: BookOrder, session: CoalSession) -> bool:
    return standing.Stay(order.price, order.lots, order.filled, stays.time_in_hour(session, order.placed_at)).is_firm


def _left_unsold(session: CoalSession, producer_id: int) -> list[Decimal]:
    """Its best firm price that was left unsold when it last offered the instrument, if there is one."""
    left = BookOrder.objects.filter(
        producer=producer_id, session__specification=session.specification_id, state=State.ANNULLED
    ).order_by("-session__started_at", "price")
    firm = (order.price for order in left.select_related("session")[:ORDERS_RECALLED] if _is_firm(order, order.session))
    return list(islice(firm, 1))
