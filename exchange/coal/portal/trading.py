"""Trading in coal."""

from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from exchange.auctions.rules.coal import Side
from exchange.coal import clock, notices, participants, routes, selectors, trading, views
from exchange.coal.forms import BookOrderForm
from exchange.coal.models import Accreditation, CoalSession, Producer
from exchange.coal.portal import asking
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
    clock.look(now=visit.stamp.at)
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
    return _screen(visit, row, _ticket(visit, row) if visit.may_act else {})


@selectors.local_time()
def _screen(visit: Visit, row: CoalSession, ticket: dict[str, Any]) -> HttpResponse:
    context = _book(visit, row.pk) | ticket
    return visit.page("coal_session", views.title_of(row), section="coal", facts=views.session_facts(row), **context)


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
    if views.mark_of(clock.current(number, visit.stamp.at), visit.stamp.at) == visit.request.GET.get("seen"):
        return HttpResponse(status=204)
    return render(visit.request, "coal/book.html", _book(visit, number))


def _is_scripted(visit: Visit) -> bool:
    """Otherwise the browser sent the form by itself, as it does until the scripts have loaded, and needs a page."""
    return "HX-Request" in visit.request.headers


def coal_order(visit: Visit, number: int) -> HttpResponse:
    """Answers with the form again: under a new key, unless it has a question or a mistake."""
    data = visit.request.POST
    if visit.request.method != "POST":  # As after changing the language on a page that was an answer.
        return redirect(routes.COAL_SESSION.url(selectors.session(number).pk))
    if (side := asking.side_of(data.dict())) is None:
        raise Http404
    row = clock.current(number, visit.stamp.at)
    ticket = _answered(visit, row, side, data.dict())
    if _is_scripted(visit):
        return render(visit.request, "coal/ticket.html", ticket)
    if "answer" in ticket:
        messages.success(visit.request, ticket["answer"])
        return redirect(routes.COAL_SESSION.url(number))
    return _screen(visit, row, ticket)


def _answered(visit: Visit, row: CoalSession, side: Side, data: dict[str, Any]) -> dict[str, Any]:
    ticket = _ticket(visit, row, data)
    if not ticket["form"].is_valid():
        return ticket
    given = {
        name: value
        for name, value in ticket["form"].cleaned_data.items()
        if side == Side.SELL or name not in ("producer", "schedule")
    }
    is_repeat = trading.is_known(row, visit.member, given["key"])
    if not is_repeat and (question := asking.question(row, side, given["price"], given["lots"], data)):
        return ticket | {"question": question}
    typed = {name: value for name, value in data.items() if name != "key"}
    try:
        order, _new = trading.place(number=row.pk, member=visit.member, side=side, stamp=visit.stamp, **given)
    except Refused as refusal:
        return _ticket(visit, row, initial=typed) | {"refusal": str(refusal)}
    said = _("Order {code} is taken. Lots filled: {filled}. In the book: {left}.").format(
        code=order, filled=order.filled, left=order.left
    )
    return _ticket(visit, row, initial=typed | {"lots": ""}) | {"answer": said}


def coal_cancel(visit: Visit, number: int) -> HttpResponse:
    order = selectors.orders(visit.viewer).filter(pk=number).first()
    if visit.request.method != "POST" or order is None:
        raise Http404
    try:
        trading.cancel(order_id=number, member=visit.member, stamp=visit.stamp)
        said = {"answer": _("Order {code} is cancelled.").format(code=order)}
    except Refused as refusal:
        said = {"refusal": str(refusal)}
    if _is_scripted(visit) or "page" not in visit.request.POST:  # The book's own button has that name.
        return render(visit.request, "coal/answer.html", said)
    messages.add_message(visit.request, messages.SUCCESS if "answer" in said else messages.ERROR, *said.values())
    return redirect(routes.COAL_SESSION.url(order.session_id))
