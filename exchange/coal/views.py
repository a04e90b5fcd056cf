"""What the portal, the console and the public pages show alike. Call these inside `selectors.local_time`."""

from collections.abc import Iterable
from datetime import date, datetime
from math import ceil
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.urls import reverse

from exchange.auctions.views import start_of
from exchange.coal import notices, offering, results, selectors
from exchange.coal.models import CURRENCY, CoalSession, Plan
from exchange.coal.reports import DAY_COLUMNS
from exchange.coal.terms import payment_text, window_text
from exchange.console.pages import Button
from exchange.core.errors import Refused
from exchange.core.grids import Grid, Linked
from exchange.core.labels import label
from exchange.core.records import cells_of
from exchange.core.tables import as_readable
from exchange.core.words import _
from exchange.corridors.checks import bounds_text
from exchange.corridors.rules import months_after
from exchange.intake import dates
from exchange.members.viewers import Viewer

UNFINISHED = (CoalSession.State.SCHEDULED, CoalSession.State.RUNNING)


def facts_of(values: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        (label(name), as_readable(value, name, gap=None)) for name, value in values.items() if value not in (None, "")
    ]


def title_of(row: CoalSession) -> str:
    return _("Coal session {number}: {code}").format(number=row, code=row.specification)


def suspension_notes() -> list[str]:
    found = selectors.suspension()
    return [_("Trading in coal is suspended: {reason}").format(reason=found.reason)] if found else []


def coming_grid(url_name: str | None) -> Grid:
    def cells(row: CoalSession) -> list[Any]:
        each, start = row.specification, start_of(row)
        return [
            _linked(row.pk, url_name),
            start,
            each.code,
            each.group.name,
            each.basis,
            row.lot_tonnes,
            window_text(row.shipping),
            row.state,
        ]

    rows = selectors.sessions().filter(state__in=UNFINISHED).order_by("starts_at", "pk")
    columns = ["session", "planned_start", "specification", "goods", "basis", "lot_tonnes", "shipping", "state"]
    return Grid.of(columns, map(cells, rows), _("Notice of trading"))


def past_sessions() -> QuerySet[CoalSession]:
    return selectors.sessions().exclude(state__in=UNFINISHED).order_by("-starts_at", "-pk")


def past_grid(rows: Iterable[CoalSession], url_name: str | None) -> Grid:
    names = ["specification", "base_price", "deals", "tonnes", "vwap", "state", "reason"]
    cells = (
        [_linked(info.number, url_name), info.starts_at, *(getattr(info, name) for name in names)]
        for info in results.sessions_described(rows)
    )
    return Grid.of(["session", "planned_start", *names], cells, _("Past sessions"))


def _linked(number: int, url_name: str | None) -> Linked | str:
    return (
        Linked(_("No. {number}").format(number=number), reverse(url_name, args=[number])) if url_name else str(number)
    )


def session_facts(row: CoalSession) -> list[tuple[str, str]]:
    each = row.specification
    goods = {
        "goods": each.group.name or each.group.code,
        "quality": each.quality,
        "basis": each.basis,
        "transport": each.transport,
    }
    terms = {"shipment": each.delivery, "shipping": window_text(row.shipping), "payment": payment_text(each.delivery)}
    lot = _("{tonnes} t; wagons: {wagons}").format(tonnes=row.lot_tonnes, wagons=row.lot_wagons)
    return [*facts_of(goods | terms | {"note": each.note}), (_("A lot"), lot)]


def book_context(row: CoalSession, viewer: Viewer, now: datetime) -> dict[str, Any]:
    corridor = row.parameters.corridor if row.machine else None
    return {
        "session": row,
        "book": results.order_book(row, viewer),
        "mark": mark_of(row, now),
        "seconds_left": int(((row.closes_at if row.started_at else row.starts_at) - now).total_seconds()),
        "seconds_paused": ceil((row.resumes_at - now).total_seconds()) if row.resumes_at and row.is_paused(now) else 0,
        "corridor": bounds_text(corridor, CURRENCY)
        if corridor and (corridor.lower, corridor.upper) != (None, None)
        else "",
        "for_staff": viewer.is_exchange,
        "zone_note": notices.zone_note(),
    }


def mark_of(row: CoalSession, now: datetime | None = None) -> str:
    """It changes whenever the book does, and when trading resumes."""
    return f"{row.state}-{row.version}" + "-paused" * (now is not None and row.is_paused(now))


def month_asked(request: HttpRequest, now: datetime) -> tuple[date, list[Button]]:
    """With buttons to its neighbours."""
    try:
        month = dates.month(request.GET["month"]) if "month" in request.GET else selectors.day_at(now).replace(day=1)
    except Refused:
        raise Http404 from None
    before, after = months_after(month, -1), months_after(month, 1)
    return month, [
        Button(f"← {before:%m.%Y}", f"?month={before:%Y-%m}"),
        Button(f"{after:%m.%Y} →", f"?month={after:%Y-%m}"),
    ]


def plans_context(
    rows: QuerySet[Plan], month: date, now: datetime, producers: Iterable[str] | None = None
) -> dict[str, Any]:
    """`producers` are those whose breaches to show, if not all."""
    infos = offering.described(rows.filter(month=month), now)
    names = ["tonnes", "exchange_share", "exchange_tonnes"]
    outcome = ["sold", "released", "never_offered"]
    summary = (
        [
            f"{info.name} ({info.producer})",
            *(getattr(info, name) for name in names),
            *(getattr(info.offering, name) for name in outcome),
            info.published_on,
        ]
        for info in infos
    )
    breaches = [each for each in offering.breaches(month, now) if producers is None or each.producer in producers]
    return {
        "intro": _(
            "The exchange's share is offered evenly over five working days. "
            "What is not sold is carried over, and after "
            "the fifth day is released to the seller. Unsold coal counts as offered if it stood in the book for half "
            "an hour, and was there at the close."
        ),
        "grids": [
            Grid.of(["producer", *names, *outcome, "published_on"], summary),
            *(
                [
                    Grid.of(
                        ["date", "producer", "clause", "text"],
                        (list(cells_of(each).values()) for each in breaches),
                        _("Breaches"),
                    )
                ]
                if breaches
                else []
            ),
            *(
                Grid.of(DAY_COLUMNS, (list(cells_of(day).values()) for day in info.offering.days), info.name)
                for info in infos
            ),
        ],
    }


def plans_title(month: date) -> str:
    return _("Producers against their plans: {month}").format(month=f"{month:%m.%Y}")
