from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from clearing.sessions import published
from clearing.sessions.figures import tiles
from clearing.sessions.published import Expiry, PublishedSettlement
from clearing.sessions.selectors import standing_sessions
from config.public.frame import page
from exchange.console.fields import day_field
from exchange.console.pages import Button
from exchange.core.amounts import padded
from exchange.core.errors import NotFound, Refused
from exchange.core.grids import Grid, Linked, Shown
from exchange.core.labels import LABELS, label
from exchange.core.words import _, local
from exchange.futures.models import Series
from exchange.futures.selectors import series_by_code, unexecuted_series
from exchange.futures.views import limits_context
from exchange.intake.texts import shown
from exchange.portal.days import neighbours
from exchange.portal.forms import FilterForm
from exchange.portal.frame import paged

SESSIONS_DRAWN = 250
_FIGURES = ("settlement_price", "price_change", "open_interest", "open_interest_change", "volume", "price_source")
_DAYS = ("execution_day", "last_trading_day", "first_trading_day", "lot_size")


class DayForm(FilterForm):
    day = day_field(label=LABELS["date"], required=False)


def _link(code: str) -> Linked:
    return Linked(code, reverse("public:series", args=[code]))


def _in_api(route: str, **query: object) -> list[Button]:
    return [Button("JSON", reverse(f"api:{route}", query={name: str(value) for name, value in query.items()}))]


def _figures(row: PublishedSettlement) -> list[Shown]:
    return [getattr(row, name) for name in _FIGURES]


def settlements(request: HttpRequest) -> HttpResponse:
    """A day with no session shows the one before it, whose prices were then in force."""
    days = standing_sessions().values_list("date", flat=True)
    form = DayForm(request.GET if request.GET.get("day") else None, initial={"day": days.last()})
    asked = form.cleaned_data["day"] if form.is_valid() else None
    day = None if form.errors else days.filter(date__lte=asked or date.max).last()
    context: dict[str, Any] = {}
    if day:
        rows = published.standing_settlements().filter(session__date=day)
        found = published.published(list(rows.order_by("series__instrument__code", "series__execution_day")))
        context = {
            "grid": Grid.of(["series", *_FIGURES], ([_link(row.series), *_figures(row)] for row in found)),
            "links": [
                *neighbours(days, day, lambda each: f"?day={each}"),
                *_in_api("PublicSettlements", date_from=day, date_to=day),
            ],
        }
    if asked and asked != day:
        context["notes"] = [_("No session has been cleared for {day}.").format(day=asked)]
    return page(request, "settlements", _("Settlement prices and open interest"), form=form, day=day, **context)


def series(request: HttpRequest, code: str) -> HttpResponse:
    try:
        row = series_by_code(code)
    except Refused:  # Its own advice is for staff.
        raise NotFound(
            _("There is no series {code}. The expiry calendar lists them.").format(code=shown(code))
        ) from None
    history = published.standing_settlements().filter(series=row).order_by("-session__date")
    found, buttons = paged(request, history)
    (expiry,) = published.expiries([row])
    facts = [name for name in (*_DAYS, "final_price") if getattr(expiry, name)]
    return page(
        request,
        "series",
        row.code,
        section="settlements",
        tiles=tiles(facts, (getattr(expiry, name) for name in facts)),
        charts=_charts(list(history.values_list("session__date", "price", "open_interest")[:SESSIONS_DRAWN])[::-1]),
        grid=Grid.of(["date", *_FIGURES], ([each.date, *_figures(each)] for each in published.published(found))),
        buttons=buttons,
        links=_in_api("PublicSettlements", series=row.code),
    )


def _charts(points: Sequence[tuple[Any, ...]]) -> list[dict[str, Any]]:
    drawn = {
        "settlement_price": ("line", _("Settlement price, USD a lot")),
        "open_interest": ("bar", _("Open interest, lots")),
    }
    return [
        {
            "type": kind,
            "title": title,
            "labels": [local(point[0]) for point in points],
            "sets": [{"label": label(name), "data": [str(padded(Decimal(point[place]), 0)) for point in points]}],
        }
        for place, (name, (kind, title)) in enumerate(drawn.items(), 1)
        if points
    ]


def _calendar(rows: Iterable[Expiry], columns: Sequence[str], title: str) -> Grid:
    cells = ([_link(row.series), *(getattr(row, name) for name in columns)] for row in rows)
    return Grid.of(["series", *columns], cells, title)


def expiries(request: HttpRequest) -> HttpResponse:
    coming = unexecuted_series().select_related("instrument").order_by("execution_day", "code")
    executed = Series.objects.exclude(pk__in=coming).select_related("instrument").order_by("-execution_day", "code")
    past, buttons = paged(request, executed)
    return page(
        request,
        "expiries",
        _("Expiry calendar"),
        coming=_calendar(published.expiries(list(coming)), _DAYS, _("Coming expiries")),
        grid=_calendar(published.expiries(past), (_DAYS[0], "final_price", *_DAYS[1:]), _("Executed series")),
        buttons=buttons,
        links=_in_api("PublicExpiries"),
    )


def limits(request: HttpRequest) -> HttpResponse:
    return page(request, "limits", _("Futures limits"), **limits_context(timezone.localdate()))
