"""Each producer against its plan (clauses 8 to 10), and the breaches of sellers' duties."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import F, Q, QuerySet, Sum
from django.db.models.functions import TruncDate

from exchange.calendars.models import Calendar
from exchange.calendars.rules import WorkingCalendar
from exchange.calendars.selectors import stored_calendar
from exchange.coal import notices, participants, selectors, stays
from exchange.coal.models import BookOrder, CoalDeal, CoalSession, Plan, PriceBreach
from exchange.coal.rules import plans
from exchange.coal.rules.plans import Offering, OfferingDay, Traded
from exchange.core.amounts import padded
from exchange.core.words import _, grouped
from exchange.corridors.rules import months_after
from exchange.markets.models import Market
from exchange.markets.selectors import Markets
from exchange.members.viewers import Viewer

TOLD_WITHIN = timedelta(days=10)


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
    calendar, least = _calendar(), _least_share()
    return [PublicPlan(*_facts(row, least(row.month)), row.published_on, days_of(row, calendar)[0]) for row in rows]


def _facts(row: Plan, least_share: Decimal) -> tuple[str, str, date, Decimal, Decimal, Decimal]:
    share = max(row.exchange_share, least_share)  # The least may have been raised since.
    figures = (padded(row.tonnes, 0), padded(share, 0))
    return (
        row.producer.code,
        row.producer.name,
        row.month,
        *figures,
        plans.exchange_tonnes(tonnes=row.tonnes, share_percent=share),
    )


def days_of(row: Plan, calendar: WorkingCalendar) -> list[date]:
    return plans.offering_days(start=row.offered_from or row.month, calendar=calendar)


def described(rows: Iterable[Plan], now: datetime) -> list[PlanInfo]:
    rows, calendar, today = list(rows), _calendar(), selectors.day_at(now)
    days = {row.pk: days_of(row, calendar) for row in rows}
    wanted = {day for own in days.values() for day in own}
    sessions = list(selectors.sessions().filter(day__in=wanted).order_by("starts_at"))
    offered, sold, held, least = _offered(sessions), _sold(wanted), _days_held(sessions), _least_share()

    def one(row: Plan) -> PlanInfo:
        facts = _facts(row, least(row.month))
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


def _offered(sessions: list[CoalSession]) -> Counter[tuple[int, date]]:
    """By producer and day.

    What is unsold and is offered again in the instrument's next session that day counts once.
    """
    left = Sum(F("lots") - F("filled"), filter=~Q(state=BookOrder.State.CANCELLED) & Q(session__reason=""), default=0)
    orders = BookOrder.objects.filter(session__in=sessions, producer__isnull=False).values_list("session", "producer")
    by_number = {row.pk: row for row in sessions}
    timed = {row.pk: stays.offered(row) if row.state == row.State.RUNNING else row.offered for row in sessions}
    filled: Counter[tuple[int, date, int]] = Counter()
    reached: dict[tuple[int, date, int], Any] = {}
    for number, producer, taken, at_close in orders.annotate(taken=Sum("filled"), unsold=left).order_by(
        "session__starts_at"
    ):
        row, lots = by_number[number], timed[number]
        # A session that closed before orders were timed keeps the measure that its sellers knew.
        unsold = at_close if lots is None else max(lots.get(str(producer), 0) - taken, 0)
        filled[key := (producer, row.day, row.specification_id)] += taken
        reached[key] = max(reached.get(key, 0), (filled[key] + unsold) * row.lot_tonnes)
    tonnes: Counter[tuple[int, date]] = Counter()
    for (producer, day, _specification), most in reached.items():
        tonnes[producer, day] += most
    return tonnes


def _sold(days: set[date]) -> Counter[tuple[int, date]]:
    """Ours: a deal that is annulled after its day still counts, or later days' duties would change after the fact."""
    deals = CoalDeal.objects.filter(session__day__in=days).alias(
        undone_on=TruncDate("deal__annulment__annulled_at", tzinfo=selectors.ZONE)
    )
    standing = deals.filter(Q(deal__annulment=None) | Q(undone_on__gt=F("session__day")))
    sums = standing.values_list("sell__producer", "session__day").annotate(tonnes=Sum("deal__quantity"))
    return Counter({(producer, day): tonnes for producer, day, tonnes in sums})


def _days_held(sessions: list[CoalSession]) -> set[date]:
    """Those on which each instrument that was announced had a whole session. Nothing says which are a seller's own."""
    whole = {(row.day, row.specification_id) for row in sessions if row.was_whole}
    return {day for day, _instrument in whole} - {
        row.day for row in sessions if (row.day, row.specification_id) not in whole
    }


def _least_share() -> Callable[[date], Decimal]:
    markets = Markets()
    return lambda month: markets.terms(markets.by_code[Market.Code.COAL], month).exchange_share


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
    """Of next month's plan once its term has passed, and of a recent day on which too little was offered."""
    today = selectors.day_at(now)
    coming, since = months_after(today.replace(day=1), 1), today - TOLD_WITHIN
    infos = described(plans_listed().filter(month__range=(since.replace(day=1), coming)), now)
    late = [info.producer for info in infos if info.late and info.month == coming]
    for producer in (*late, *without_plan(coming)) if today > plans.publication_due(coming) else ():
        notices.tell_seller(f"coal:plan:{coming}:{producer}", producer, partial(late_sentence, coming), coming, now)
    for info in infos:
        for day in (day for day in info.offering.days if day.shortfall and day.date >= since):
            key = f"coal:offering:{day.date}:{info.producer}"
            notices.tell_seller(key, info.producer, partial(shortfall_sentence, day), day.date, now)
