from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy

from exchange.auctions import live, orders, selectors, sessions, views
from exchange.auctions.bounding import Bounding
from exchange.auctions.forms import STANDARD, AuctionForm, ReviewForm, SettingsForm
from exchange.auctions.models import Auction, Order
from exchange.auctions.results import OrderInfo
from exchange.console.pages import Button, page, posted, stamp_of, user_of
from exchange.console.records import RecordAdmin
from exchange.core.errors import Refused
from exchange.core.labels import word
from exchange.core.words import _, local
from exchange.intake import texts
from exchange.members.viewers import EXCHANGE


class OfAuctioneers(RecordAdmin):
    ordering = ["-id"]

    def may_press(self, request: HttpRequest) -> bool:
        return user_of(request).can_run_auctions

    def step_of(self, request: HttpRequest, *steps: str) -> str:
        """The button that was pressed; blank if the page is only being read."""
        step = request.POST.get("step", "")
        if request.method == "POST" and not (self.may_press(request) and step in steps):
            raise PermissionDenied
        return step


@admin.register(Auction)
class AuctionAdmin(OfAuctioneers):
    title = gettext_lazy("Auctions")
    columns = {"auction": "id", "market": "market__code", "planned_start": "starts_at", "state": "state"}
    list_select_related = ["market"]
    search_fields = ["=market__code"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Auction]:
        return selectors.auctions().order_by("-id")

    def list_buttons(self) -> list[Button]:
        return [
            Button(_("Schedule: {market}").format(market=word(code)), f"{self.url('add')}?market={code}")
            for code in ("oil", "plywood")
        ]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not self.may_press(request) or (request.method == "POST" and "send" not in request.POST):
            raise PermissionDenied
        market = "plywood" if request.GET.get("market") == "plywood" else "oil"
        form = AuctionForm(posted(request), market, initial=STANDARD)
        try:
            if form.is_valid():
                when = {name: form.cleaned_data[name] for name in ("day", "at")}
                return redirect(
                    self.url(
                        "change",
                        sessions.schedule(market=market, settings=form.settings(), stamp=stamp_of(request), **when).pk,
                    )
                )
        except Refused as refusal:
            form.add_error(None, str(refusal))
        return page(request, "ask", _("Schedule: {market}").format(market=word(market)), form=form, direct=True)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        stamp, step = stamp_of(request), self.step_of(request, "start", "publish", "change", "cancel")
        row, stored = live.current(self.row_or_404(request, object_id).pk, stamp.at, is_reachable=True)
        initial = {name: local(value) for name, value in vars(sessions.settings_of(row)).items()}
        form = SettingsForm(request.POST if step == "change" else None, row.market.code, initial=initial, prefix="new")
        try:
            if step and (step != "change" or form.is_valid()):
                more: dict[str, Any] = {"settings": form.settings()} if step == "change" else {}
                more |= {"reason": texts.reason(request.POST.get("reason", ""))} if step == "cancel" else {}
                getattr(sessions, step)(number=row.pk, stamp=stamp, **more)
                return redirect(request.path)
        except Refused as refusal:
            messages.error(request, str(refusal))
        rows = selectors.orders(EXCHANGE).filter(auction=row).order_by("-state", "id")
        return page(
            request,
            "auction",
            views.title_of(row),
            **(views.screen_context(row, stored, None, stamp.at) if stored else {"auction": row}),
            facts=views.auction_facts(row),
            grids=[views.orders_grid(rows, EXCHANGE, "admin:auctions_order_change", _("Orders"))],
            form=form,
            in_charge=self.may_press(request),
        )


@admin.register(Order)
class OrderAdmin(OfAuctioneers):
    title = gettext_lazy("Orders")
    columns = {
        "order": "id",
        "auction": "auction_id",
        "member": "member__code",
        "role": "side",
        "group": "group__code",
        "state": "state",
    }
    search_fields = ["=member__code", "=group__code"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Order]:
        return selectors.orders(EXCHANGE).order_by("-id")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        row, stamp, step = (
            self.row_or_404(request, object_id),
            stamp_of(request),
            self.step_of(request, "accept", "reject"),
        )
        back = reverse("admin:auctions_auction_change", args=[row.auction_id])
        form = ReviewForm(
            posted(request),
            unmatched=Bounding(row, stamp.at).unmatched,
            readings=row.readings,
            initial={"revision": row.revision, "grouped": row.is_grouped or row.state != Order.State.ACCEPTED},
        )
        if (row.auction.market.code, row.side) != ("oil", "seller"):
            del form.fields["grouped"]
        try:
            if form.is_valid():
                orders.review(number=row.pk, accept=step == "accept", stamp=stamp, **form.decision())
                return redirect(back)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(request.path)
        info, is_open = OrderInfo.seen_by(row, EXCHANGE), row.is_live and row.auction.state == Auction.State.SCHEDULED
        return page(
            request,
            "order",
            _("Order {number}").format(number=row),
            facts=views.order_facts(info),
            links=[
                Button(views.title_of(row.auction), back),
                *views.attachment_links(info),
            ],
            fault=orders.corridor_fault(row, stamp.at) if is_open else "",
            form=form if is_open and self.may_press(request) else None,
        )
