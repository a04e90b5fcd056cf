from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from config.public.frame import page
from contracts.fulfilment.shipments import PublicShipment, public_schedule
from exchange.coal import notices, offering, selectors, views
from exchange.coal.results import SpecificationInfo
from exchange.core import allowance
from exchange.core.grids import Grid
from exchange.core.records import cells_of, names_of
from exchange.core.words import _
from exchange.portal.frame import paged

ROWS_A_PAGE = 200


@selectors.local_time()
def coal(request: HttpRequest) -> HttpResponse:
    past, buttons = paged(request, views.past_sessions())
    return page(
        request,
        "coal",
        _("Trading in household coal"),
        warnings=views.suspension_notes(),
        intro=notices.hours_note(),
        grids=[views.coming_grid(None), views.past_grid(past, None)],
        buttons=buttons,
    )


def specifications(request: HttpRequest) -> HttpResponse:
    rows, buttons = paged(request, selectors.specifications(), ROWS_A_PAGE)
    names = [name for name in names_of(SpecificationInfo) if name != "group"]
    grid = Grid.of(names, ([getattr(info, name) for name in names] for info in map(SpecificationInfo.of, rows)))
    intro = _(
        "Prices are in tenge a tonne, and all coal is prepaid in full. "
        "A term contract's lot has so many wagons for each month."
    )
    return page(request, "coal", _("Specifications"), intro=intro, grids=[grid], buttons=buttons)


def plans(request: HttpRequest) -> HttpResponse:
    month, links = views.month_asked(request, timezone.now())
    rows, buttons = paged(request, offering.plans_listed().filter(month__gte=month), ROWS_A_PAGE)
    names = ["tonnes", "exchange_share", "exchange_tonnes", "offered_from", "published_on"]
    cells = (
        [f"{each.month:%m.%Y}", each.name, *(getattr(each, name) for name in names)]
        for each in offering.published(rows)
    )
    intro = _("The exchange's share of each month is offered over five working days.")
    return page(
        request,
        "coal",
        _("Supply plans"),
        intro=intro,
        links=links,
        grids=[Grid.of(["month", "producer", *names], cells)],
        buttons=buttons,
    )


def shipments(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    allowance.spend(allowance.anonymous_caller(request), at=now, heavy=True)
    month, links = views.month_asked(request, now)
    rows, buttons = paged(request, public_schedule(month, now), ROWS_A_PAGE)
    grid = Grid.of(
        names_of(PublicShipment), (list((cells_of(row) | {"month": f"{row.month:%m.%Y}"}).values()) for row in rows)
    )
    intro = _("Under registered contracts, from {month} on.").format(month=f"{month:%m.%Y}")
    return page(request, "coal", _("Shipment schedule"), intro=intro, links=links, grids=[grid], buttons=buttons)
