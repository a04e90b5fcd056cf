"""A read-only list and page for a model."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, ClassVar
from urllib.parse import urlencode

from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import PermissionDenied
from django.db.models import Model, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from djmoney.money import Money
from unfold.admin import ModelAdmin
from unfold.paginator import InfinitePaginator

from exchange.console.filters import Filter
from exchange.console.lists import EXPORT, EXPORT_FORMATS, RecordList, time_limited
from exchange.console.pages import Button, View, acting, page, user_of
from exchange.core.amounts import padded
from exchange.core.errors import Refused
from exchange.core.grids import Details, Grid
from exchange.core.labels import LABELS, label
from exchange.core.tables import Cell, as_readable
from exchange.core.words import _

# A path from the row, as in "series__code", or a function of it.
Getter = str | Callable[[Any], Any]

SHORT_LENGTH = 24  # A cell shorter than this is never wrapped.
_PLACES = {"rate": 4, "lot_size": 0, "underlying_quantity": 0, "margin_multiplier": 0, "vat_percent": 0}
_PLACES |= dict.fromkeys(("tonnes", "wagon_tonnes", "exchange_share"), 0)


class RecordAdmin(ModelAdmin):  # type: ignore[misc]
    title: ClassVar[Any]
    columns: ClassVar[Mapping[str, Getter]]
    more_columns: ClassVar[Mapping[str, Getter]] = {}  # Only on a row's own page.
    filters: ClassVar[Sequence[Filter]] = ()

    row_views: ClassVar[tuple[str, ...]] = ()  # For each name, `name_view(request, row)` is a page for those who act.

    actions = None
    list_per_page = 50
    # Counting millions of rows would be the slowest part of the page.
    paginator = InfinitePaginator
    show_full_result_count = False
    list_before_template = "console/list_buttons.html"
    show_add_link = False

    def get_urls(self) -> list[URLPattern]:
        def route(name: str) -> URLPattern:
            def view(request: HttpRequest, object_id: int) -> HttpResponse:
                response: HttpResponse = getattr(self, f"{name}_view")(
                    request, self.row_or_404(request, str(object_id))
                )
                return response

            full_name = f"{self.opts.app_label}_{self.opts.model_name}_{name}"
            guarded: View = self.admin_site.admin_view(acting(view))
            return path(f"<int:object_id>/{name}/", guarded, name=full_name)

        return [*map(route, self.row_views), *super().get_urls()]

    def get_list_display(self, request: HttpRequest) -> list[Callable[[Any], str]]:
        def column(name: str, getter: Getter) -> Callable[[Any], str]:
            def show(row: Model) -> str:
                cell = self.cell(row, name)
                text = as_readable(cell, name, gap=None)
                kind = "number" if type(cell) in (int, Decimal) else "short" if len(text) < SHORT_LENGTH else "text"
                return format_html('<span class="{}">{}</span>', kind, text)

            show.__name__ = name
            return admin.display(description=LABELS[name], ordering=getter if isinstance(getter, str) else None)(show)

        return [column(name, getter) for name, getter in self.columns.items()]

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[RecordList]:
        return RecordList

    def narrowed(self, rows: QuerySet[Any], given: Mapping[str, Any]) -> QuerySet[Any]:
        """The filtered rows, for a list that orders them by which `filters` were given."""
        return rows

    def prepare(self, rows: Sequence[Any], given: Mapping[str, Any]) -> None:
        """For columns that would need a query for each row: load what they show for all these at once."""

    def matching(self, text: str) -> Q | None:
        """What a search finds, in a table too large for `search_fields`, which must then only be not empty."""
        return None

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        if search_term.strip() and (found := self.matching(search_term.strip())) is not None:
            return queryset.filter(found), False
        usual: tuple[QuerySet[Any], bool] = super().get_search_results(request, queryset, search_term)
        return usual

    def cell(self, row: Model, name: str) -> Cell:
        getter = {**self.columns, **self.more_columns}[name]
        value: Any = row
        if isinstance(getter, str):
            for step in getter.split("__"):
                value = getattr(value, step, None)
        else:
            value = getter(row)
        if isinstance(value, Money):
            value = value.amount
        cell: Cell = padded(value, _PLACES.get(name, 2)) if isinstance(value, Decimal) else value
        return cell

    def heading(self, row: Any) -> str:
        first = next(iter(self.columns))
        return f"{self.title}: {as_readable(self.cell(row, first), first)}"

    def url(self, view: str, *arguments: object) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{view}", args=arguments)

    def list_buttons(self) -> list[Button]:
        """Like `buttons`, shown only to those who can act."""
        return []

    def list_links(self) -> list[Button]:
        """Like `links`, everyone sees them."""
        return []

    def list_warnings(self) -> list[str]:
        return []

    def buttons(self, row: Any) -> list[Button]:
        return []

    def may_press(self, request: HttpRequest) -> bool:
        return user_of(request).can_act

    def links(self, row: Any) -> list[Button]:
        """Like `buttons`, but they change nothing, so everyone sees them."""
        return []

    def warnings(self, row: Any) -> list[str]:
        return []

    def grids(self, row: Any) -> list[Grid]:
        return []

    def details(self, row: Any) -> Details:
        """Override this where the warnings and the tables come from one reading of the books."""
        return Details(warnings=self.warnings(row), grids=self.grids(row))

    def row_or_404(self, request: HttpRequest, object_id: str) -> Any:
        row = self.get_object(request, object_id)
        if row is None:
            raise Http404
        return row

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponseBase:
        try:
            with time_limited():
                if request.GET.get(EXPORT) in EXPORT_FORMATS:
                    return self._export(request)
                response = self._list(request)
                return response.render() if isinstance(response, TemplateResponse) else response
        except Refused as refusal:
            messages.error(request, str(refusal))
            if not request.GET:
                return redirect("admin:index")
            kept = {name: value for name, value in request.GET.items() if name != EXPORT and EXPORT in request.GET}
            return redirect(f"{request.path}?{urlencode(kept)}")

    def _export(self, request: HttpRequest) -> HttpResponseBase:
        try:
            listed: RecordList = self.get_changelist_instance(request)
        except IncorrectLookupParameters:
            raise Refused(_("Correct the filter first.")) from None
        return listed.exported(request.GET[EXPORT])

    def _list(self, request: HttpRequest) -> HttpResponse:
        buttons = (self.list_buttons() if self.may_press(request) else []) + self.list_links()
        response: HttpResponse = super().changelist_view(
            request, {"title": self.title, "buttons": buttons, "warnings": self.list_warnings()}
        )
        return response

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.method == "POST":
            raise PermissionDenied
        row = self.row_or_404(request, object_id)
        self.prepare([row], {})
        names = [*self.columns, *self.more_columns]
        return page(
            request,
            "record",
            self.heading(row),
            facts=[(label(name), as_readable(self.cell(row, name), name, gap=None)) for name in names],
            buttons=(self.buttons(row) if self.may_press(request) else []) + self.links(row),
            **vars(self.details(row)),
            back=self.url("changelist"),
        )

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponseBase:
        return self.change_view(request, object_id)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return user_of(request).is_staff

    # Django's own forms would write straight to the table, past the services and the second person.
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
