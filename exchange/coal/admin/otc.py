from typing import Any, ClassVar

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from exchange.coal import selectors
from exchange.coal.actions import price_warnings
from exchange.coal.forms import OtcCheckForm
from exchange.coal.models import OtcDeal
from exchange.coal.otc import OtcInfo
from exchange.console.pages import Button, ask, posted
from exchange.console.records import Getter, RecordAdmin
from exchange.core.labels import LABELS
from exchange.core.words import _
from exchange.members.viewers import EXCHANGE


def _waits(row: OtcDeal) -> bool:
    info = OtcInfo.of(row)
    return not (info.checked or info.annulled)


@admin.register(OtcDeal)
class OtcDealAdmin(RecordAdmin):
    title = LABELS["report:coal-otc"]
    columns: ClassVar[dict[str, Getter]] = {
        "deal_id": "deal__code",
        "date": "deal__date",
        "producer": "producer__code",
        "buyer_name": "buyer_name",
        "price": "deal__price",
        "tonnes": "deal__quantity",
        "checked": lambda row: OtcInfo.of(row).checked,
        "annulled": "deal__annulment__reason",
    }
    more_columns = {
        "group": "deal__group__code",
        "delivery_year": "delivery_year",
        "checked_by": "deal__omission__checked_by",
        "checked_against": "deal__omission__evidence",
    }
    search_fields = ["^deal__code", "=producer__code", "buyer_name"]
    row_views = ("check",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        """Those that wait come first."""
        waits = Q(deal__omission__checked_at=None, deal__annulment=None)
        return selectors.otc_deals(EXCHANGE).alias(waits=waits).order_by("-waits", "-id")

    def warnings(self, row: OtcDeal) -> list[str]:
        said = _("It rests on the seller's word, so it counts in no price until staff have checked it.")
        return [said, *price_warnings(row.deal)] if _waits(row) else []

    def buttons(self, row: OtcDeal) -> list[Button]:
        annul = Button(_("Annul the deal"), reverse("admin:deals_deal_annul", args=[row.deal_id]))
        check = Button(_("Accept as checked"), self.url("check", row.pk))
        return [check, annul] if _waits(row) else [] if OtcInfo.of(row).annulled else [annul]

    def check_view(self, request: HttpRequest, row: OtcDeal) -> HttpResponse:
        form = OtcCheckForm(posted(request), initial={"deal_id": row.deal.code})
        return ask(request, form, title=_("Accept off-exchange deal {code} as checked").format(code=row))
