from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from config.public.frame import page
from exchange.core.grids import Grid, Linked, Shown
from exchange.core.labels import word
from exchange.core.words import _, language
from exchange.corridors import selectors
from exchange.corridors.models import Corridor
from exchange.corridors.rules import months_after
from exchange.deals.models import Deal, Terms
from exchange.indices import selectors as monthly
from exchange.indices.monthly import method_note
from exchange.markets.models import Group
from exchange.markets.selectors import group_by_code
from exchange.portal.frame import paged

State = Corridor.State
MONTHS_SHOWN = 36


def _grid(rows: Iterable[Corridor], title: str, now: datetime, *more: str) -> Grid:
    def cells(row: Corridor) -> list[Shown]:
        group, more_cells = (
            row.group,
            {"state": row.state_at(now), "ends_at": row.ends_at, "published_at": row.published_at},
        )
        goods = Linked(group.name or group.code, reverse("public:indices", query={"group": group.code}))
        priced = " / ".join(filter(None, (row.currency, group.unit)))
        return [
            row.pk,
            goods,
            str(Terms(values=row.terms)),
            row.stage,
            row.bounds.lower,
            row.bounds.upper,
            priced,
            row.first_day,
            row.last_day,
            *(more_cells[name] for name in more),
        ]

    return Grid.of(
        ["number", "goods", "terms", "stage", "lower", "upper", "unit", "from", "to", *more], map(cells, rows), title
    )


def corridors(request: HttpRequest) -> HttpResponse:
    now, rows = timezone.now(), selectors.published().order_by("group__market", "group__code", "starts_at")
    grids = [
        _grid(selectors.in_state(rows, State.IN_FORCE, now), _("In force"), now, "ends_at"),
        _grid(selectors.in_state(rows, State.PUBLISHED, now), _("Coming"), now, "ends_at", "published_at"),
    ]
    return page(request, "corridors", _("Price corridors"), grids=grids)


def archive(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    rows, buttons = paged(request, selectors.published().filter(selectors.has_ended(now)).order_by("-ends_at", "-id"))
    return page(
        request,
        "corridors",
        _("Archive of corridors"),
        grids=[_grid(rows, "", now, "state", "ends_at")],
        buttons=buttons,
    )


def indices(request: HttpRequest) -> HttpResponse:
    groups = list(Group.objects.select_related("market").order_by("market", "code"))
    group = group_by_code(request.GET["group"]) if request.GET.get("group") else next(iter(groups), None)
    rows = list(monthly.indices([group] if group else [], timezone.now()))
    rows = [row for row in rows if row.month > months_after(max(each.month for each in rows), -MONTHS_SHOWN)]

    def files(row: monthly.MonthlyIndex) -> list[Linked]:
        parts = (group.market.code if group else "", f"{row.month:%Y-%m}")
        return [
            Linked(kind.upper(), reverse("api:PublicReport", args=[*parts, kind], query={"lang": language()}))
            for kind in ("pdf", "xlsx")
        ]

    grid = Grid.of(
        ["month", "segment", "deals", "quantity", "vwap", "currency", "index", "monthly_report"],
        (
            [f"{row.month:%Y-%m}", row.segment, row.deals, row.quantity, row.vwap, row.currency, row.index, files(row)]
            for row in sorted(rows, key=lambda row: row.month, reverse=True)
        ),
    )
    charts = [chart for currency in sorted({row.currency for row in rows}) for chart in _charts(rows, currency)]
    return page(
        request, "indices", _("Indices"), groups=groups, group=group, grid=grid, charts=charts, note=method_note()
    )


def _charts(rows: list[monthly.MonthlyIndex], currency: str) -> list[dict[str, Any]]:
    found = {(row.month, row.segment): row for row in rows if row.currency == currency}
    first, last = min(found)[0], max(found)[0]
    months = [month for passed in range(MONTHS_SHOWN) if (month := months_after(first, passed)) <= last]

    def line(segment: Deal.Segment, name: str) -> dict[str, Any]:
        values = (getattr(found.get((month, segment)), name, None) for month in months)
        return {"label": word(segment).capitalize(), "data": [value and str(value) for value in values], "dots": True}

    titles = {"vwap": _("Weighted price, {currency}"), "index": _("Index, percent of the month before ({currency})")}
    return [
        {
            "type": "line",
            "title": title.format(currency=currency),
            "labels": [f"{month:%Y-%m}" for month in months],
            "sets": [line(segment, name) for segment in Deal.Segment],
        }
        for name, title in titles.items()
    ]
