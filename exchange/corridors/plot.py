"""A calculation's deals, for its chart and its table."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import Q

from exchange.core.amounts import plain
from exchange.core.labels import word
from exchange.core.records import from_data
from exchange.core.words import _, local
from exchange.corridors import calculating, sampling
from exchange.corridors.models import Calculation
from exchange.deals.models import Deal

DRAWN = 1_000  # Of those that were used, and as many of those that were dropped.


@dataclass(frozen=True)
class Point:
    deal: Deal
    left_out: str  # Blank, "dropped", or the ground of its exclusion.


def points_of(row: Calculation) -> list[Point]:
    """Excluded deals first, then the latest that were dropped, then the latest that were used."""
    working, register = calculating.working_of(row), from_data(sampling.Register, row.register)
    given, periods = working.inputs, sampling.periods_of(working.inputs)
    deals = Deal.objects.filter(
        group=row.group, currency=row.currency, terms__in=working.taken.terms_ids, id__lte=register.last_id
    )
    deals = deals.exclude(id__in=[*register.annulled_ids, *register.excluded_ids]).order_by("-date", "-id")
    sizes = {"quantity__gte": given.least_quantity, "quantity__lte": given.most_quantity}
    deals, used, dropped = deals.filter(**{name: size for name, size in sizes.items() if size}), Q(pk=None), Q(pk=None)
    for each in working.taken.samples:
        own = Q(segment=each.segment, date__range=periods[each.period])
        usual = Q(price__range=(each.low, each.high)) if each.dropped else Q()
        used, dropped = used | (own & usual), dropped | (own & ~usual) if each.dropped else dropped
    excluded = Deal.objects.in_bulk(register.excluded_ids)
    return [
        *(Point(excluded[pk], each.ground) for pk, each in zip(register.excluded_ids, given.exclusions, strict=True)),
        *(Point(deal, "dropped") for deal in deals.filter(dropped)[:DRAWN]),
        *(Point(deal, "") for deal in deals.filter(used)[:DRAWN]),
    ]


def chart_of(row: Calculation, points: list[Point]) -> dict[str, Any]:
    first, last = min(each.deal.date for each in points), max(each.deal.date for each in points)
    days = (last - first).days

    def marks(name: str, chosen: list[Point], **style: str) -> dict[str, Any]:
        data = [{"x": (p.deal.date - first).days, "y": plain(p.deal.price), "name": p.deal.code} for p in chosen]
        return {"label": name, "data": data, **style}

    def level(name: str, price: Any, **style: Any) -> dict[str, Any]:
        data = [{"x": x, "y": plain(price), "name": name} for x in (-1, days + 1) if price is not None]
        return {"label": name, "data": data, "line": True, **style}

    sets = [
        *(
            marks(
                word(segment).capitalize(),
                [p for p in points if not p.left_out and p.deal.segment == segment],
                colour=colour,
            )
            for segment, colour in zip(Deal.Segment, ("#285e94", "#d29a2b"), strict=True)
        ),
        marks(_("Left out"), [p for p in points if p.left_out], colour="#dc2626", mark="crossRot"),
        level(_("Upper bound"), row.upper, colour="#3f8f6b"),
        level(_("Weighted price"), row.vwap, reference=True),
        level(_("Lower bound"), row.lower, colour="#6b6fc2"),
    ]
    return {
        "type": "scatter",
        "title": _("Deals against the proposed bounds, {currency}").format(currency=row.currency),
        "labels": [local(first + timedelta(passed)) for passed in range(days + 1)],
        "sets": [each for each in sets if each["data"]],
    }
