from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy

from exchange.console.editing import EditableAdmin, RowForm
from exchange.console.pages import Button, ReadField, RequestForm, acting, ask, posted
from exchange.core.codes import fold
from exchange.core.labels import LABELS
from exchange.core.words import _
from exchange.deals import selectors
from exchange.deals.importers import DealImporter
from exchange.deals.models import Deal
from exchange.intake import texts
from exchange.members.viewers import EXCHANGE


class AnnulForm(RequestForm):
    action = "annul-deal"
    deal_id = forms.CharField(disabled=True)
    reason = ReadField(texts.reason, help_text=gettext_lazy("Both parties will read it."))


@admin.register(Deal)
class DealAdmin(EditableAdmin):
    title = LABELS["kind:deals"]
    importer, key = DealImporter, ("deal_id",)
    columns = {
        "deal_id": "code",
        **{name: name for name in ("date", "segment")},
        **{name: f"{name}__code" for name in ("group", "seller", "buyer")},
        **{name: name for name in ("price", "quantity", "currency")},
        "annulled": "annulment__reason",
    }
    more_columns = {
        "left_out": selectors.left_out_as,
        "market": "market__code",
        "terms": lambda row: str(row.terms),
        **{name: name for name in ("sell_order", "buy_order")},
        "file": lambda row: f"{row.file_import}:{row.file_row}",
    }
    sortable_by = ()  # Any other order would sort millions of rows.
    search_fields = ["key"]
    search_help_text = gettext_lazy("A deal's whole id")
    row_views = ("annul",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Deal]:
        return selectors.deals(EXCHANGE).order_by("-id")

    def matching(self, text: str) -> Q:
        return Q(key=fold(text))

    def buttons(self, row: Deal) -> list[Button]:
        return [] if hasattr(row, "annulment") else [Button(_("Annul the deal"), self.url("annul", row.pk))]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = RowForm(self, posted(request), self.defaults() | request.GET.dict(), replace=False)
        form.fields["confirm"] = forms.BooleanField(
            required=False, label=_("Confirm a deal that breaks the coal rules")
        )
        return acting(ask)(request, form, title=_("{list}: add").format(list=self.title))

    def annul_view(self, request: HttpRequest, row: Deal) -> HttpResponse:
        form = AnnulForm(posted(request), initial={"deal_id": row.code})
        return ask(request, form, title=_("Annul deal {code}").format(code=row))
