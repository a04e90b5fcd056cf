from functools import partial
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy

from contracts.registry import selectors, services
from contracts.registry.actions import as_it_stands
from contracts.registry.models import Contract
from contracts.registry.views import contract_page
from exchange.console import searching
from exchange.console.pages import Button, ReadField, RequestForm, ask, page, posted, stamp_of
from exchange.console.records import RecordAdmin
from exchange.core.codes import fold
from exchange.core.words import _
from exchange.intake import texts
from exchange.members.viewers import EXCHANGE


class TerminateForm(RequestForm):
    action = "terminate-contract"
    deal_id = forms.CharField(widget=forms.HiddenInput, disabled=True)
    version = forms.IntegerField(widget=forms.HiddenInput, disabled=True)
    state = forms.CharField(widget=forms.HiddenInput, disabled=True)
    seller_forfeits = forms.BooleanField(required=False, label=gettext_lazy("The seller forfeits its collateral"))
    buyer_forfeits = forms.BooleanField(required=False, label=gettext_lazy("The buyer forfeits its collateral"))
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
        form, intro = (
            TerminateForm(posted(request), initial=as_it_stands(row)),
            _("Collateral that is not forfeited is released."),
        )
        return ask(request, form, title=_("Terminate the contract of deal {code}").format(code=row), intro=[intro])
