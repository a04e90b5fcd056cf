"""A producer's plans, and its off-exchange deals."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from exchange.coal import offering, otc, participants, routes, views
from exchange.coal import selectors as coal
from exchange.coal.forms import OtcForm
from exchange.console.pages import posted
from exchange.core.errors import Refused
from exchange.core.grids import Grid
from exchange.core.records import cells_of, names_of
from exchange.core.words import _
from exchange.portal.frame import Visit


def coal_plans(visit: Visit) -> HttpResponse:
    now = visit.stamp.at
    month, links = views.month_asked(visit.request, now)
    own = [each.code for each in participants.producers_of(visit.member.pk, coal.day_at(now))]
    context = views.plans_context(offering.plans_seen_by(visit.viewer, now), month, now, own)
    return visit.page("coal", views.plans_title(month), section="coal", links=links, **context)


def coal_otc(visit: Visit) -> HttpResponse:
    today = coal.day_at(visit.stamp.at)
    initial = {"day": today, "delivery_year": today.year}
    form = OtcForm(posted(visit.request), participants.sold_for(visit.member, today), initial=initial)
    try:
        if form.is_valid():
            made, _new = otc.register(member=visit.member, stamp=visit.stamp, **form.cleaned_data)
            messages.success(visit.request, _("Deal {code} is registered.").format(code=made))
            return redirect(routes.COAL_OTC.url())
    except Refused as refusal:
        form.add_error(None, str(refusal))
    rows, buttons = visit.paged(coal.otc_deals(visit.viewer).order_by("-id"))
    grid = Grid.of(names_of(otc.OtcInfo), (list(cells_of(otc.OtcInfo.of(row)).values()) for row in rows))
    forms = [form] if visit.may_act else []
    return visit.page("coal", _("Off-exchange deals"), section="coal", forms=forms, grids=[grid], buttons=buttons)
