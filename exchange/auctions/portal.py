from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.crypto import get_random_string
from django.utils.translation import gettext_lazy

from exchange.auctions import bids, exporting, live, orders, routes, screen, selectors, views
from exchange.auctions.content import content_of
from exchange.auctions.forms import OrderForm, command_from
from exchange.auctions.models import Auction, Order
from exchange.auctions.order_api import attachment_file
from exchange.auctions.results import OrderInfo
from exchange.auctions.rules.plywood import can_merge
from exchange.auctions.rules.state import Lot
from exchange.auctions.store import Stored
from exchange.console.pages import Button, posted, user_of
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.corridors.choices import Choices
from exchange.documents.downloads import download
from exchange.intake import texts
from exchange.markets.selectors import Markets
from exchange.markets.usage import AUCTIONED, markets_of
from exchange.members.models import Member
from exchange.portal.frame import Visit, writing
from exchange.portal.pages import Page, Tab
from exchange.users.audiences import Audience

_TEXT = "text/plain; charset=utf-8"


def _code(visit: Visit) -> str | None:
    """Staff see a session as the auctioneer does."""
    member = user_of(visit.request).member
    return member.code if member else None


def _current(visit: Visit, number: int) -> tuple[Auction, Stored | None]:
    return live.current(number, visit.stamp.at, is_reachable=True)


def _is_in_auctions(member: Member) -> bool:
    return markets_of(member).filter(code__in=AUCTIONED).exists() or Order.objects.filter(member=member).exists()


def _screen(visit: Visit, row: Auction, stored: Stored, after: int = 0) -> dict[str, Any]:
    """An observer gets the member's own screen, with no command on offer."""
    is_observer = user_of(visit.request).is_observer
    trader = "" if is_observer else visit.stamp.actor
    context = views.screen_context(row, stored, _code(visit), visit.stamp.at, after, trader)
    if is_observer:
        return context | {"screen": replace(context["screen"], actions=[]), "sells": False}
    return context


def auctions(visit: Visit) -> HttpResponse:
    found, buttons = visit.paged(selectors.auctions().order_by("-id"))
    return visit.page(
        "auctions", _("Auctions"), grid=views.auctions_grid(found, routes.AUCTION.view_name), buttons=buttons
    )


@writing
def auction(visit: Visit, number: int) -> HttpResponse:
    row, stored = _current(visit, number)
    if _code(visit) is None:
        return redirect("admin:auctions_auction_change", row.pk)
    rows, placing = (
        selectors.orders(visit.viewer).filter(auction=row).order_by("id"),
        routes.NEW_ORDER.url(row.pk),
    )
    sides = (
        {"seller": _("Place a sell order"), "buyer": _("Place a buy order")}
        if row.state == Auction.State.SCHEDULED and visit.may_act
        else {}
    )
    return visit.page(
        "auction",
        views.title_of(row),
        section="auctions",
        **(_screen(visit, row, stored) if stored else {"auction": row}),
        facts=views.auction_facts(row),
        grids=[views.orders_grid(rows, visit.viewer, routes.ORDER.view_name, _("Orders"))],
        links=[
            Button(text, f"{placing}?side={side}")
            for side, text in sides.items()
            if orders.may_trade(row, visit.member.pk, side, Markets(), visit.stamp.at)
        ],
    )


@writing
def auction_changes(visit: Visit, number: int) -> HttpResponse:
    """The screen asks for this twice a second."""
    (row, stored), member, seen = _current(visit, number), _code(visit), visit.request.GET.get("after", "")
    after = int(seen) if seen.isdecimal() and len(seen) < 10 else 0
    clock = {"Troy-Now": str(row.milliseconds_at(visit.stamp.at))}
    if row.state == Auction.State.CANCELLED:
        return HttpResponse()  # Any content makes a waiting page load afresh.
    if stored is None or stored.version == after:
        return HttpResponse(status=204, headers=clock)
    if visit.request.GET.get("phase") != views.phase_of(row, stored, member):
        after = 0
    context = _screen(visit, row, stored, after)
    response = render(
        visit.request,
        "auction/changes.html",
        context | {"in_charge": user_of(visit.request).can_run_auctions, "is_whole": not after},
    )
    response.headers["Troy-Now"] = clock["Troy-Now"]
    return response


@writing
def auction_lot(visit: Visit, number: int) -> HttpResponse:
    (row, stored), member = _current(visit, number), _code(visit)
    lot = stored.state.lots.get(visit.request.GET.get("lot", "")) if stored else None
    if stored is None or lot is None or not screen.is_visible(lot, member):
        raise Http404
    context, choices = _screen(visit, row, stored, stored.version), Choices(row.market_id)
    more = {
        "lot": screen.lot_view(row, stored, lot, member),
        "in_charge": user_of(visit.request).can_run_auctions,
        "bids": [(row.moment_at(each.at), each) for each in bids.history(row, lot, member).bids],
        "is_reworded": _is_reworded(lot),
        "choices": {term: choices.offered(term) for term in ("basis", "delivery", "payment")},
        "alike": [each for each in stored.state.lots.values() if lot.seller == member and can_merge(lot, each)],
    }
    return render(visit.request, "auction/lot.html", context | more)


def _is_reworded(lot: Lot) -> bool:
    given = content_of(Order.objects.get(pk=selectors.order_id_of(lot)))
    is_new_basis = lot.bases[0].name not in [each.basis for each in given.bases]
    return is_new_basis or (lot.delivery, lot.payment) != (given.delivery, given.payment)


def auction_command(visit: Visit, number: int) -> HttpResponse:
    """A refusal is an answer like any other, which the screen shows. So is a question about a price."""
    user, posted_fields = user_of(visit.request), visit.request.POST
    if visit.request.method != "POST" or not (user.is_broker or user.can_run_auctions):
        raise Http404
    try:
        key, given = texts.code(posted_fields.get("key", "")).text, command_from(posted_fields)
        if user.member and given.keys() & {"price", "offer"}:
            row, stored = _current(visit, number)
            asked = bids.question(row, stored, user.member.code, given) if stored else None
            if asked and posted_fields.get("confirmed") != str(asked[0]):
                return HttpResponse(asked[1], content_type=_TEXT, headers={"Troy-Confirm": str(asked[0])})
        live.send(auction_id=number, member=user.member, key=key, given=given, stamp=visit.stamp)
    except Refused as refusal:
        return HttpResponse(str(refusal), content_type=_TEXT)
    return HttpResponse(status=204)


@writing
def auction_journal(visit: Visit, number: int) -> HttpResponse:
    visit.spend_heavy()
    return download(exporting.journal_file(number, visit.stamp.at))


def new_order(visit: Visit, number: int) -> HttpResponse:
    row, side = selectors.auction(number), "buyer" if visit.request.GET.get("side") == "buyer" else "seller"
    initial = {"reference": f"portal-{get_random_string(16)}", "currency": "USD" if row.market.code == "oil" else "EUR"}
    form = OrderForm(posted(visit.request), visit.request.FILES or None, row, side, initial=initial)
    if form.is_valid():
        visit.spend_heavy()
        named = {
            "reference": form.cleaned_data["reference"] or initial["reference"],
            "group": form.cleaned_data["group"],
        }
        try:
            with transaction.atomic():
                made, _new = orders.place(
                    auction_id=number, member=visit.member, side=side, given=form.given(), stamp=visit.stamp, **named
                )
                orders.attach(number=made.pk, viewer=visit.viewer, files=form.attached(), stamp=visit.stamp)
            return redirect(routes.ORDER.url(made.pk))
        except Refused as refusal:
            form.add_error(None, str(refusal))
    title = _("Place a sell order") if side == "seller" else _("Place a buy order")
    return visit.page(
        "order",
        title,
        section="auctions",
        form=form,
        links=[Button(views.title_of(row), routes.AUCTION.url(number))],
    )


def order(visit: Visit, number: int) -> HttpResponse:
    is_post, member = visit.request.method == "POST", _code(visit)
    row = selectors.order(number, visit.reader, own=is_post)
    if member is None:
        return redirect("admin:auctions_order_change", row.pk)
    initial = OrderForm.initial_from(content_of(row)) | {"group": row.group.code}
    form = OrderForm(posted(visit.request), visit.request.FILES or None, row.auction, row.side, initial=initial)
    given = {"number": number, "viewer": visit.viewer, "stamp": visit.stamp}
    try:
        if is_post and ("withdraw" in visit.request.POST or form.is_valid()):
            visit.spend_heavy()
            with transaction.atomic():
                if "withdraw" in visit.request.POST:
                    orders.withdraw(**given)  # type: ignore[arg-type]
                else:
                    orders.change(group=form.cleaned_data["group"], given=form.given(), **given)  # type: ignore[arg-type]
                    orders.attach(files=form.attached(), **given)  # type: ignore[arg-type]
            return redirect(routes.ORDER.url(number))
    except Refused as refusal:
        messages.error(visit.request, str(refusal))
    info = OrderInfo.seen_by(row, visit.viewer)
    is_open = bool(info.member) and row.state != row.State.WITHDRAWN and row.auction.state == Auction.State.SCHEDULED
    files = views.attachment_links(info)
    warnings = {
        orders.corridor_fault(row, visit.stamp.at) if is_open else "": True,
        _("A sell order of oil products needs an attachment."): is_open
        and row.auction.market.code == "oil"
        and row.side == "seller"
        and not info.attachments,
    }
    return visit.page(
        "order",
        _("Order {number}").format(number=row),
        section="auctions",
        facts=views.order_facts(info),
        links=[Button(views.title_of(row.auction), routes.AUCTION.url(row.auction_id)), *files],
        notes=[text for text, applies in warnings.items() if text and applies],
        form=form if is_open and visit.may_act else None,
        can_withdraw=row.is_live,
    )


def order_file(visit: Visit, number: int, kind: str) -> HttpResponse:
    visit.spend_heavy()
    return download(attachment_file(selectors.order(number, visit.reader), kind))


PAGES = [
    Page(routes.AUCTIONS, auctions, tab=Tab(gettext_lazy("Auctions"), place=90, is_for=_is_in_auctions)),
    Page(routes.AUCTION, auction),
    Page(routes.AUCTION_CHANGES, auction_changes),
    Page(routes.AUCTION_LOT, auction_lot),
    Page(routes.AUCTION_COMMAND, auction_command),
    Page(routes.AUCTION_JOURNAL, auction_journal, audience=Audience.STAFF),
    Page(routes.NEW_ORDER, new_order, audience=Audience.BROKERS),
    Page(routes.ORDER, order),
    Page(routes.ORDER_FILE, order_file),
]
