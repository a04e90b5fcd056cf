from functools import partial
from typing import Any, ClassVar

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy

from contracts.fulfilment import selectors, views
from contracts.fulfilment.importers import PrepaymentImporter
from contracts.fulfilment.models import Prepayment
from exchange.coal.models import CoalDeal
from exchange.console.editing import EditableAdmin
from exchange.console.pages import Button, page
from exchange.console.records import Getter, RecordAdmin
from exchange.core.labels import LABELS
from exchange.members.viewers import EXCHANGE


@admin.register(CoalDeal)
class CoalDealAdmin(RecordAdmin):
    title = gettext_lazy("Coal deals")
    columns: ClassVar[dict[str, Getter]] = {
        "deal_id": "deal__code",
        "date": "deal__date",
        "seller": "deal__seller__code",
        "buyer": "deal__buyer__code",
    }
    columns |= {"price": "deal__price", "tonnes": "deal__quantity", "paid": "paid", "state": "deal__contract__state"}
    columns |= {"report_signed": lambda row: hasattr(row, "signature")}
    search_fields = ["^deal__code", "=deal__seller__code", "=deal__buyer__code"]
    search_help_text = gettext_lazy("The start of a deal's id, or a member")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return selectors.deals(EXCHANGE).order_by("-id")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        return views.deal_page(request, self.row_or_404(request, object_id), partial(page, request, "coal"))


@admin.register(Prepayment)
class PrepaymentAdmin(EditableAdmin):
    title = LABELS["kind:prepayments"]
    importer, key = PrepaymentImporter, ("deal_id", "reference")
    columns = {"deal_id": "deal__deal__code", "reference": "reference", "date": "date", "amount": "amount"}
    row_views = ()
    list_select_related = ["deal__deal"]
    ordering = ["-id"]
    search_fields = ["=deal__deal__code", "reference"]

    def buttons(self, row: Any) -> list[Button]:
        return []  # A wrong one is taken back by another.
