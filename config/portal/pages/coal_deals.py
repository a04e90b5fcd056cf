"""Around trading in coal: plans, deals, shipments and off-exchange deals."""

from functools import partial

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from config.portal.frame import Visit, writing
from contracts.fulfilment import deal_reports, selectors, shipments
from contracts.fulfilment.views import carriers_grid, deal_page, deals_grid
from exchange.coal import offering, otc, participants, views
from exchange.coal import selectors as coal
from exchange.coal.forms import OtcForm
from exchange.console.pages import posted, user_of
from exchange.core.errors import Refused
from exchange.core.grids import Grid
from exchange.core.records import cells_of, names_of
from exchange.core.words import _, language, local
from exchange.documents.downloads import download


def coal_plans(visit: Visit) -> HttpResponse:
    now = visit.stamp.at
    month, links = views.month_asked(visit.request, now)
    own = [each.code for each in participants.producers_of(visit.member.pk, coal.day_at(now))]
    context = views.plans_context(offering.plans_seen_by(visit.viewer, now), month, now, own)
    return visit.page("coal", views.plans_title(month), section="coal", links=links, **context)


@coal.local_time()
def coal_deals(visit: Visit) -> HttpResponse:
    rows, buttons = visit.paged(selectors.deals(visit.viewer).order_by("-id"))
    files = carriers_grid(visit.viewer, visit.stamp.at)
    grids = [*[files] * bool(files.rows), deals_grid(rows)]
    return visit.page("coal", _("Deals and shipments"), section="coal", grids=grids, buttons=buttons)


def coal_deal(visit: Visit, number: int) -> HttpResponse:
    row = selectors.deal(number, visit.reader)
    if not user_of(visit.request).is_broker:
        return redirect("admin:coal_coaldeal_change", row.pk)
    return deal_page(visit.request, row, partial(visit.page, "coal", section="coal"))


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


def coal_otc(visit: Visit) -> HttpResponse:
    today = coal.day_at(visit.stamp.at)
    initial = {"day": local(today), "delivery_year": today.year}
    form = OtcForm(posted(visit.request), participants.sold_for(visit.member, today), initial=initial)
    try:
        if form.is_valid():
            made, _new = otc.register(member=visit.member, stamp=visit.stamp, **form.cleaned_data)
            messages.success(visit.request, _("Deal {code} is registered.").format(code=made))
            return redirect("portal:coal_otc")
    except Refused as refusal:
        form.add_error(None, str(refusal))
    rows, buttons = visit.paged(coal.otc_deals(visit.viewer).order_by("-id"))
    grid = Grid.of(names_of(otc.OtcInfo), (list(cells_of(otc.OtcInfo.of(row)).values()) for row in rows))
    return visit.page("coal", _("Off-exchange deals"), section="coal", forms=[form], grids=[grid], buttons=buttons)
