"""Around trading in coal: plans, deals, shipments and off-exchange deals."""

from typing import Any

from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import redirect

from contracts.fulfilment import deal_reports, routes, selectors, shipments
from contracts.fulfilment.views import carriers_grid, deal_page, deals_grid
from exchange.coal import routes as coal_routes
from exchange.coal import selectors as coal
from exchange.console.pages import user_of
from exchange.core.words import _, language
from exchange.documents.downloads import download
from exchange.portal.frame import Visit, writing
from exchange.portal.pages import Page


@coal.local_time()
def coal_deals(visit: Visit) -> HttpResponse:
    rows, buttons = visit.paged(selectors.deals(visit.viewer).order_by("-id"))
    files = carriers_grid(visit.viewer, visit.stamp.at)
    grids = [*([files] if files.rows else []), deals_grid(rows)]
    return visit.page("coal", _("Deals and shipments"), section="coal", grids=grids, buttons=buttons)


def coal_deal(visit: Visit, number: int) -> HttpResponse:
    row = selectors.deal(number, visit.reader)
    if not user_of(visit.request).is_of_member:
        return redirect("admin:coal_coaldeal_change", row.pk)

    def show(title: str, forms: list[Form], **context: Any) -> HttpResponse:
        return visit.page("coal", title, section="coal", forms=forms if visit.may_act else [], **context)

    return deal_page(visit.request, row, show)


@writing
def coal_report(visit: Visit, number: int) -> HttpResponse:
    visit.spend_heavy()
    return download(deal_reports.report_file(selectors.deal(number, visit.reader), visit.stamp.at))


def carrier_file(visit: Visit, extension: str) -> HttpResponse:
    visit.spend_heavy()
    carrier = visit.request.GET.get("carrier", "")
    return download(
        shipments.carrier_file(visit.viewer, carrier, extension=extension, language=language(), now=visit.stamp.at)
    )


PAGES = [
    Page(coal_routes.COAL_DEALS, coal_deals),
    Page(coal_routes.COAL_DEAL, coal_deal),
    Page(routes.COAL_REPORT, coal_report),
    Page(routes.CARRIER_FILE, carrier_file),
]
