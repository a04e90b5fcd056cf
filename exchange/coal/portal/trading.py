"""Trading in coal."""

from typing import Any

from django.db.models import Q
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from exchange.auctions.rules.coal import Side
from exchange.coal import clock, notices, participants, routes, selectors, trading, views
from exchange.coal.forms import BookOrderForm
from exchange.coal.models import Accreditation, CoalSession, Producer
from exchange.console.pages import Button, user_of
from exchange.core.errors import Refused
from exchange.core.locks import snapshot
from exchange.core.words import _
from exchange.members.models import Member
from exchange.portal.frame import Visit, writing


def is_in_coal(member: Member) -> bool:
    """Whether it is, was or will be a producer, a producer's representative or an accredited buyer."""
    sells = Producer.objects.filter(Q(member=member) | Q(representative=member))
    return Accreditation.objects.filter(member=member).exists() or sells.exists()


@writing
@selectors.local_time()
def coal(visit: Visit) -> HttpResponse:
    clock.advance(now=visit.stamp.at)
    past, buttons = visit.paged(views.past_sessions())
    links = {routes.COAL_DEALS: _("Deals and shipments")}
    if participants.producers_of(visit.member.pk, selectors.day_at(visit.stamp.at)):
        links |= {routes.COAL_PLANS: _("Supply plans")}
        links |= {routes.COAL_OTC: _("Off-exchange deals")} if user_of(visit.request).is_of_member else {}
    return visit.page(
        "coal",
        _("Coal"),
        warnings=views.suspension_notes(),
        intro=notices.zone_note(),
        links=[Button(text, route.url()) for route, text in links.items()],
        grids=[views.coming_grid(routes.COAL_SESSION.view_name), views.past_grid(past, routes.COAL_SESSION.view_name)],
        buttons=buttons,
    )


@writing
@selectors.local_time()
def coal_session(visit: Visit, number: int) -> HttpResponse:
    row = clock.current(number, visit.stamp.at)
    if not user_of(visit.request).is_of_member:
        return redirect("admin:coal_coalsession_change", row.pk)
    return visit.page(
        "coal_session",
        views.title_of(row),
        section="coal",
        facts=views.session_facts(row),
        **_book(visit, number) | (_ticket(visit, row) if visit.may_act else {}),
    )


def _book(visit: Visit, number: int) -> dict[str, Any]:
    with snapshot():
        return views.book_context(selectors.session(number), visit.reader, visit.stamp.at)


def _ticket(visit: Visit, row: CoalSession, data: Any = None, **options: Any) -> dict[str, Any]:
    producers = participants.sold_for(visit.member, row.day)
    sides = ([Side.BUY] if participants.buyers(row.day, member=visit.member) else []) + (
        [Side.SELL] if producers else []
    )
    return {"session": row, "sides": sides, "form": BookOrderForm(data, row, producers, **options)}


@writing
@selectors.local_time()
def coal_book(visit: Visit, number: int) -> HttpResponse:
    """The screen asks for this twice a second."""
    if views.mark_of(clock.current(number, visit.stamp.at)) == visit.request.GET.get("seen"):
        return HttpResponse(status=204)
    return render(visit.request, "coal/book.html", _book(visit, number))


def coal_order(visit: Visit, number: int) -> HttpResponse:
    """Answers with the form again, under a new key."""
    data, row = visit.request.POST, selectors.session(number)
    if visit.request.method != "POST" or data.get("side") not in list(Side):
        raise Http404
    ticket, side = _ticket(visit, row, data), Side(data["side"])
    if not ticket["form"].is_valid():
        return render(visit.request, "coal/ticket.html", ticket)
    given = {
        name: value
        for name, value in ticket["form"].cleaned_data.items()
        if side == Side.SELL or name not in ("producer", "schedule")
    }
    typed = {name: value for name, value in data.items() if name != "key"}
    try:
        order, _new = trading.place(number=number, member=visit.member, side=side, stamp=visit.stamp, **given)
    except Refused as refusal:
        return render(visit.request, "coal/ticket.html", _ticket(visit, row, initial=typed) | {"refusal": str(refusal)})
    said = _("Order {code} is taken. Lots filled: {filled}. In the book: {left}.").format(
        code=order, filled=order.filled, left=order.left
    )
    return render(
        visit.request, "coal/ticket.html", _ticket(visit, row, initial=typed | {"lots": ""}) | {"answer": said}
    )


def coal_cancel(visit: Visit, number: int) -> HttpResponse:
    if visit.request.method != "POST" or not selectors.orders(visit.viewer).filter(pk=number).exists():
        raise Http404
    try:
        order = trading.cancel(order_id=number, member=visit.member, stamp=visit.stamp)
    except Refused as refusal:
        return render(visit.request, "coal/answer.html", {"refusal": str(refusal)})
    return render(visit.request, "coal/answer.html", {"answer": _("Order {code} is cancelled.").format(code=order)})
