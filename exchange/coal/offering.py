"""Each producer against its plan (clauses 8 to 10), and the breaches of sellers' duties."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import Case, F, Q, QuerySet, Sum, When

from exchange.calendars.models import Calendar
from exchange.calendars.rules import WorkingCalendar
from exchange.calendars.selectors import stored_calendar
from exchange.coal import notices, participants, selectors
from exchange.coal.models import BookOrder, CoalSession, Plan, PriceBreach
from exchange.coal.rules import plans
from exchange.coal.rules.plans import Offering, OfferingDay, Traded
from exchange.core.amounts import padded
from exchange.core.words import _, grouped
from exchange.corridors.rules import months_after
from exchange.members.viewers import Viewer

_LOT_TONNES = F("session__lot_wagons") * F("session__specification__wagon_tonnes")
_OFFERED_LOTS = Case(When(state=BookOrder.State.CANCELLED, then="filled"), default="lots")


@dataclass(frozen=True)
class PlanInfo:
    """In tonnes. `exchange_tonnes` is `exchange_share` percent of the month's supply, offered over five `days`.

    What was offered and not sold is `released` when they have ended. `month` is its first day.
    """

    INLINE = "offering"

    offering: Offering
    producer: str
    name: str
    month: date
    tonnes: Decimal
    exchange_share: Decimal
    exchange_tonnes: Decimal
    published_on: date
    late: bool


@dataclass(frozen=True)
class PublicPlan:
    """In tonnes. It has no results, which would tell who is selling in an anonymous session."""

    producer: str
    name: str
    month: date
    tonnes: Decimal
    exchange_share: Decimal
    exchange_tonnes: Decimal
    published_on: date
    offered_from: date


@dataclass(frozen=True)
class Breach:
    date: date
    producer: str
    clause: str
    text: str


def plans_listed() -> QuerySet[Plan]:
    return Plan.objects.select_related("producer").order_by("month", "producer__key")


def plans_seen_by(viewer: Viewer, now: datetime) -> QuerySet[Plan]:
    if viewer.member_id is None:
        return plans_listed()
    represented = participants.producers_of(viewer.member_id, selectors.day_at(now))
    return plans_listed().filter(Q(producer=viewer.member_id) | Q(producer__in=represented))


def _calendar() -> WorkingCalendar:
    return stored_calendar(Calendar.KAZAKHSTAN)


def published(rows: Iterable[Plan]) -> list[PublicPlan]:
    calendar = _calendar()
    return [PublicPlan(*_facts(row), row.published_on, days_of(row, calendar)[0]) for row in rows]


def _facts(row: Plan) -> tuple[str, str, date, Decimal, Decimal, Decimal]:
    figures = (padded(row.tonnes, 0), padded(row.exchange_share, 0))
    return (
        row.producer.code,
        row.producer.name,
        row.month,
        *figures,
        plans.exchange_tonnes(tonnes=row.tonnes, share_percent=row.exchange_share),
    )


def days_of(row: Plan, calendar: WorkingCalendar) -> list[date]:
    return plans.offering_days(start=row.offered_from or row.month, calendar=calendar)


def described(rows: Iterable[Plan], now: datetime) -> list[PlanInfo]:
    rows, calendar, today = list(rows), _calendar(), selectors.day_at(now)
    days = {row.pk: days_of(row, calendar) for row in rows}
    wanted = {day for own in days.values() for day in own}
    orders = BookOrder.objects.filter(session__day__in=wanted, producer__isnull=False)
    offered = _by_day(orders.values_list("producer", "session__day").annotate(tonnes=Sum(_OFFERED_LOTS * _LOT_TONNES)))
    deals = selectors.standing_deals().filter(session__day__in=wanted)
    sold = _by_day(deals.values_list("sell__producer", "session__day").annotate(tonnes=Sum("deal__quantity")))
    whole = CoalSession.objects.filter(day__in=wanted, state=CoalSession.State.ENDED, reason="")
    held = set(whole.values_list("day", flat=True))

    def one(row: Plan) -> PlanInfo:
        facts = _facts(row)
        traded = [
            Traded(
                day,
                Decimal(offered[row.producer_id, day]),
                Decimal(sold[row.producer_id, day]),
                day < today,
                day in held,
            )
            for day in days[row.pk]
        ]
        return PlanInfo(
            plans.offering(tonnes=facts[-1], traded=traded),
            *facts,
            published_on=row.published_on,
            late=row.published_on > plans.publication_due(row.month),
        )

    return list(map(one, rows))


def _by_day(rows: Iterable[tuple[Any, ...]]) -> Counter[tuple[int, date]]:
    return Counter({(producer, day): tonnes for producer, day, tonnes in rows})


def shortfall_sentence(day: OfferingDay) -> str:
    said = _("On {day} it had to offer {due} t, and offered {offered} t.")
    return said.format(day=day.date, due=grouped(day.due), offered=grouped(day.offered))


def late_sentence(month: date) -> str:
    said = _("The plan for {month} was not published by {day}.")
    return said.format(month=f"{month:%m.%Y}", day=plans.publication_due(month))


def without_plan(month: date) -> list[str]:
    planned = set(Plan.objects.filter(month=month).values_list("producer", flat=True))
    due = plans.publication_due(month)  # One that became a producer after that could not have kept the term.
    bound = {row.member_id for row in participants.producers(due)} - planned
    return sorted(row.member.code for row in participants.producers(month) if row.member_id in bound)


def breaches(month: date, now: datetime) -> Iterator[Breach]:
    """Those that concern trading in that month."""
    due = plans.publication_due(month)
    infos = described(plans_listed().filter(month=month), now)
    late = [info.producer for info in infos if info.late] + without_plan(month) * (selectors.day_at(now) > due)
    yield from (Breach(due, producer, "8", late_sentence(month)) for producer in sorted(late))
    for info in infos:
        yield from (
            Breach(day.date, info.producer, "9", shortfall_sentence(day)) for day in info.offering.days if day.shortfall
        )
    of_month = PriceBreach.objects.filter(session__day__gte=month, session__day__lt=months_after(month, 1))
    for row in of_month.select_related("session", "producer").order_by("id"):
        yield Breach(row.session.day, row.producer.code, "14.9", notices.breach_sentence(row))


def remind(*, now: datetime) -> None:
    """Of next month's plan once its term has passed, and of a day on which too little was offered."""
    today = selectors.day_at(now)
    month, coming = today.replace(day=1), months_after(today.replace(day=1), 1)
    for producer in without_plan(coming) if today > plans.publication_due(coming) else ():
        notices.tell_seller(f"coal:plan:{coming}:{producer}", producer, partial(late_sentence, coming), coming, now)
    for info in described(plans_listed().filter(month=month), now):
        for day in (day for day in info.offering.days if day.shortfall):
            key = f"coal:offering:{day.date}:{info.producer}"
            notices.tell_seller(key, info.producer, partial(shortfall_sentence, day), day.date, now)
