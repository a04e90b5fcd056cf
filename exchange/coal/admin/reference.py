from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils import timezone

from exchange.coal import offering, pricing, selectors, views
from exchange.coal.forms import BaseCorrectionForm, YearPlanForm
from exchange.coal.importers.instruments import BasePriceImporter, SpecificationImporter
from exchange.coal.importers.participants import BuyerImporter, ProducerImporter
from exchange.coal.importers.plans import PlanImporter
from exchange.coal.models import Accreditation, BaseCorrection, BasePrice, Plan, Producer, Specification
from exchange.console.editing import EditableAdmin
from exchange.console.pages import Button, acting, ask, page, posted, stamp_of
from exchange.core.amounts import padded
from exchange.core.grids import Details, Grid
from exchange.core.labels import LABELS
from exchange.core.locks import snapshot
from exchange.core.words import _, grouped
from exchange.markets.models import Group, Market


@admin.register(Specification)
class SpecificationAdmin(EditableAdmin):
    title = LABELS["kind:specifications"]
    importer, key = SpecificationImporter, ("specification",)
    columns = {
        "specification": "code",
        "group": "group__code",
        "incoterm": "incoterm",
        "place": "place",
        "shipment": "delivery",
    }
    columns |= {name: name for name in ("wagons", "wagon_tonnes")}
    more_columns = {name: name for name in ("quality", "transport", "note")}
    options = {
        "group": lambda: (
            Group.objects.filter(market__code=Market.Code.COAL).order_by("key").values_list("code", flat=True)
        )
    }
    list_select_related = ["group"]
    ordering = ["key"]
    search_fields = ["code", "place"]
    row_views = ("edit", "correct")

    def buttons(self, row: Any) -> list[Button]:
        has_base = pricing.base_price(row, selectors.day_at(timezone.now())) is not None
        return [*super().buttons(row), *[Button(_("Correct the base price"), self.url("correct", row.pk))] * has_base]

    def details(self, row: Any) -> Details:
        base = pricing.base_price(row, selectors.day_at(timezone.now()))
        made = BaseCorrection.objects.filter(specification=row).order_by("-id")
        cells = [(each.made_at, each.made_by, padded(each.replaced), padded(each.price), each.reason) for each in made]
        corrected = Grid.of(
            ["at", "by", "former_base", "base_price", "reason"], cells, _("Corrections of the base price")
        )
        return Details(
            notes=[_base_sentence(row, base)] if base else [], grids=[corrected] * bool(cells) + self.grids(row)
        )

    def correct_view(self, request: HttpRequest, row: Specification) -> HttpResponse:
        if (base := pricing.base_price(row, selectors.day_at(stamp_of(request).at))) is None:
            return redirect("admin:coal_baseprice_add")
        form, title = BaseCorrectionForm(posted(request), row.code, base.price), _("Correct the base price of {code}")
        return ask(request, form, title=title.format(code=row), intro=[_base_sentence(row, base)])


def _base_sentence(row: Specification, base: pricing.Base) -> str:
    said = _("The base price of {code} is {price}.").format(code=row, price=grouped(base.price))
    if base.session:
        return f"{said} " + _("It is the weighted price of session {number}.").format(number=base.session)
    return f"{said} " + _("Staff gave it: {source}.").format(source=base.source.removesuffix("."))


@admin.register(BasePrice)
class BasePriceAdmin(EditableAdmin):
    title = LABELS["kind:base-prices"]
    importer, key = BasePriceImporter, ("specification", "date")
    columns = {"specification": "specification__code", "date": "date", "price": "price", "source": "source"}
    options = {"specification": lambda: selectors.specifications().values_list("code", flat=True)}
    list_select_related = ["specification"]
    ordering = ["-date"]
    search_fields = ["specification__code"]


@admin.register(Producer)
class ProducerAdmin(EditableAdmin):
    title = LABELS["kind:producers"]
    importer, key = ProducerImporter, ("producer", "from")
    columns = {"producer": "member__code", "name": "member__name", "representative": "representative__code"}
    columns |= {"subsoil_contract": "subsoil_contract", "from": "first_day", "to": "last_day"}
    list_select_related = ["member", "representative"]
    ordering = ["member__key", "-first_day"]
    search_fields = ["=member__code", "member__name"]


@admin.register(Accreditation)
class AccreditationAdmin(EditableAdmin):
    title = LABELS["kind:accreditations"]
    importer, key = BuyerImporter, ("member", "from")
    columns = {
        "member": "member__code",
        "name": "member__name",
        "siding": "siding",
        "from": "first_day",
        "to": "last_day",
    }
    more_columns = {"authority": "authority", "carrier": "carrier"}
    list_select_related = ["member"]
    ordering = ["member__key", "-first_day"]
    search_fields = ["=member__code", "member__name"]


@admin.register(Plan)
class PlanAdmin(EditableAdmin):
    title = LABELS["kind:plans"]
    importer, key = PlanImporter, ("producer", "month")
    columns = {"producer": "producer__code", "month": lambda row: f"{row.month:%m.%Y}"}
    columns |= {name: name for name in ("tonnes", "exchange_share", "offered_from", "published_on")}
    list_select_related = ["producer"]
    ordering = ["-month", "producer__key"]
    search_fields = ["=producer__code"]

    def get_urls(self) -> list[URLPattern]:
        pages = {"year": acting(self.year_view), "progress": self.progress_view}
        own = (
            path(f"{name}/", self.admin_site.admin_view(view), name=f"coal_plan_{name}") for name, view in pages.items()
        )
        return [*own, *super().get_urls()]

    def list_buttons(self) -> list[Button]:
        return [Button(_("Add a year"), self.url("year")), Button(_("Add a month"), self.url("add"))]

    def list_links(self) -> list[Button]:
        return [Button(_("Producers against their plans"), self.url("progress"))]

    def links(self, row: Any) -> list[Button]:
        return [Button(_("Producers against their plans"), f"{self.url('progress')}?month={row.month:%Y-%m}")]

    def year_view(self, request: HttpRequest) -> HttpResponse:
        form = YearPlanForm(posted(request), initial={"year": stamp_of(request).at.year + 1})
        return ask(request, form, title=_("{list}: add").format(list=self.title))

    def progress_view(self, request: HttpRequest) -> HttpResponse:
        now = stamp_of(request).at
        month, links = views.month_asked(request, now)
        with snapshot():
            return page(
                request,
                "coal",
                views.plans_title(month),
                links=links,
                **views.plans_context(offering.plans_listed(), month, now),
            )
