from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy

from contracts.registry import selectors, services
from contracts.registry.actions import as_it_stands
from contracts.registry.models import Contract, Wording
from contracts.registry.rules import Party
from contracts.registry.views import contract_page
from contracts.registry.wording_pages import editing_page, version_page
from exchange.console import searching
from exchange.console.pages import Button, ReadField, RequestForm, acting, ask, page, posted, stamp_of
from exchange.console.records import RecordAdmin
from exchange.core.codes import fold
from exchange.core.labels import word
from exchange.core.words import _
from exchange.intake import texts
from exchange.markets.models import Market
from exchange.members.viewers import EXCHANGE


class TerminateForm(RequestForm):
    action = "terminate-contract"
    deal_id = forms.CharField(widget=forms.HiddenInput, disabled=True)
    version = forms.IntegerField(widget=forms.HiddenInput, disabled=True)
    state = forms.CharField(widget=forms.HiddenInput, disabled=True)
    seller_forfeits = forms.BooleanField(required=False, label=gettext_lazy("The seller forfeits its collateral"))
    buyer_forfeits = forms.BooleanField(required=False, label=gettext_lazy("The buyer forfeits its collateral"))
    to_injured = forms.BooleanField(
        required=False,
        label=gettext_lazy("The forfeit goes to the injured party, and not to the exchange"),
    )
    reason = ReadField(texts.reason, help_text=gettext_lazy("Both parties will read it."))


@admin.register(Contract)
class ContractAdmin(RecordAdmin):
    title = gettext_lazy("Contracts")
    columns = {
        "deal_id": "deal__code",
        "date": "deal__date",
        **{name: f"deal__{name}__code" for name in ("group", "seller", "buyer")},
        **{name: name for name in ("state", "version", "number")},
    }
    search_fields = ["=deal__code", "=number", "=deal__seller__code", "=deal__buyer__code"]
    search_help_text = gettext_lazy("A deal's id, a contract's number, or a member")
    sortable_by = ()
    row_views = ("terminate",)

    def matching(self, text: str) -> Q:
        return searching.of_member(text, "deal__seller", "deal__buyer") | searching.exactly(
            Contract, Q(deal__key=fold(text)), Q(number=fold(text))
        )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Contract]:
        return selectors.contracts(EXCHANGE).order_by("-id")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        row = self.row_or_404(request, object_id)
        buttons = (
            [Button(_("Terminate it"), self.url("terminate", row.pk))]
            if services.can_terminate(row, stamp_of(request))
            else []
        )
        buttons += (
            [Button(_("Annul the deal"), reverse("admin:deals_deal_annul", args=[row.deal_id]))]
            if not hasattr(row.deal, "annulment")
            else []
        )
        return contract_page(
            request, row, partial(page, request, "contract", buttons=buttons if self.may_press(request) else [])
        )

    def terminate_view(self, request: HttpRequest, row: Contract) -> HttpResponse:
        form = TerminateForm(posted(request), initial=as_it_stands(row))
        intro: list[str] = [_("Collateral that is not forfeited is released.")]
        if at_fault := selectors.party_in_breach(row, stamp_of(request).at):
            said = _("Only the party in breach can forfeit its collateral. In breach: {party}.")
            intro.insert(0, said.format(party=word(at_fault)))
            # Hidden and not removed, so that a tick sent from an older page is refused and never ignored.
            form.fields[
                "buyer_forfeits" if at_fault == Party.SELLER else "seller_forfeits"
            ].widget = forms.HiddenInput()
        return ask(request, form, title=_("Terminate the contract of deal {code}").format(code=row), intro=intro)


@admin.register(Wording)
class WordingAdmin(RecordAdmin):
    title = gettext_lazy("Wording of contracts")
    columns = {"market": "market__code", "version": "version", "at": "made_at", "by": "made_by", "reason": "reason"}
    list_select_related = ["market"]
    ordering = ["-id"]
    sortable_by = ()

    def list_buttons(self) -> list[Button]:
        return [_editing(self.url("add"), market) for market in Market.objects.order_by("pk")]

    def list_warnings(self) -> list[str]:
        standard = Market.objects.exclude(pk__in=Wording.objects.filter(version__gt=1).values("market"))
        names = ", ".join(word(market.code) for market in standard.order_by("pk"))
        said = _("These markets use Troy's standard wording, which your lawyers should read: {markets}.")
        return [said.format(markets=names)] if names else []

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return acting(editing_page)(request)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.method == "POST":
            raise PermissionDenied
        row = self.row_or_404(request, object_id)
        buttons = [_editing(self.url("add"), row.market)] if self.may_press(request) else []
        return version_page(request, row, [*buttons, Button(_("Back to the list"), self.url("changelist"))])


def _editing(url: str, market: Market) -> Button:
    return Button(_("Change the wording: {market}").format(market=word(market.code)), f"{url}?market={market.code}")
