"""Adding and changing a row. The form becomes a one-row file, so it meets exactly an import's checks."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.db.models import Model
from django.http import HttpRequest, HttpResponse

from exchange.approvals.actions import Request
from exchange.console.pages import Button, RequestForm, acting, ask, day_input, posted
from exchange.console.records import RecordAdmin
from exchange.core.grids import Grid
from exchange.core.labels import label, word
from exchange.core.tables import Cell, as_text
from exchange.core.words import _, local
from exchange.intake import dates
from exchange.intake.delimited import written
from exchange.intake.header import Column
from exchange.intake.importer import Importer
from exchange.intake.numbers import Number
from exchange.intake.texts import Keyword

MAX_CELL_LENGTH = 250
VERSIONS_SHOWN = 100

_EXAMPLES = {"series": "GOLD-03-2026", "session_end": "18:00", "published_at": "13:30", "month": "03.2027"}


class RowForm(RequestForm):
    def __init__(self, owner: "EditableAdmin", data: Any, initial: Mapping[str, str], *, replace: bool) -> None:
        super().__init__(data, initial=initial)
        self._owner, self._replace = owner, replace
        for column in owner.importer.layouts[0].columns:
            fixed = replace and column.name in owner.key
            field = self.fields[column.name] = self._field(column, fixed=fixed)
            field.label, field.required, field.disabled = label(column.name), not column.optional, fixed
        if not replace:
            self.fields["replace"] = forms.BooleanField(
                required=False, label=_("Replace the row if it is already stored")
            )
        if owner.can_jump:
            self.fields["confirm"] = forms.BooleanField(required=False, label=_("Confirm a large jump"))

    def _field(self, column: Column, *, fixed: bool) -> forms.Field:
        reader, options = column.reader, self._owner.options.get(column.name)
        if isinstance(reader, Keyword) or (options and not fixed):
            values = reader.choices if isinstance(reader, Keyword) else options() if options else []
            return forms.ChoiceField(choices=[("", ""), *((value, word(value)) for value in values)])
        field = forms.CharField(max_length=MAX_CELL_LENGTH)
        if reader is dates.day:
            field.widget = day_input()
        elif column.name in _EXAMPLES:
            field.widget.attrs["placeholder"] = _EXAMPLES[column.name]
        elif isinstance(reader, Number) and reader.allow_none:
            field.help_text = _("Type “none” if there is none.")
        return field

    def _cell(self, column: Column) -> str:
        """The form showed what is stored, so a field left blank was erased on purpose."""
        typed: str = self.cleaned_data[column.name]
        return typed or ("none" if column.blank_keeps and self._replace else "")

    def as_request(self) -> Request:
        importer = self._owner.importer
        columns = importer.layouts[0].columns
        header = [column.heading for column in columns]  # Errors name a column by its heading.
        content = written([header, list(map(self._cell, columns))])
        payload = {
            "kind": importer.kind,
            "name": " ".join(" ".join(self.cleaned_data[name] for name in self._owner.key).split()),
            "replace": self.cleaned_data.get("replace", self._replace),
            "confirm": self.cleaned_data.get("confirm", False),
        }
        return Request("import", payload, content)


class EditableAdmin(RecordAdmin):
    """`columns` and `more_columns` together must name each column of the importer."""

    importer: ClassVar[type[Importer[Any]]]
    key: ClassVar[tuple[str, ...]]
    options: ClassVar[Mapping[str, Callable[[], Iterable[str]]]] = {}  # Columns that are chosen from a list.
    can_jump: ClassVar[bool] = False
    row_views: ClassVar[tuple[str, ...]] = ("edit",)

    def list_buttons(self) -> list[Button]:
        return [Button(_("Add"), self.url("add"))]

    def buttons(self, row: Any) -> list[Button]:
        return [Button(_("Change"), self.url("edit", row.pk))]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = RowForm(self, posted(request), request.GET.dict(), replace=False)
        return acting(ask)(request, form, title=_("{list}: add").format(list=self.title))

    def edit_view(self, request: HttpRequest, row: Model) -> HttpResponse:
        initial = {name: _typed(self.cell(row, name)) for name in self.importer.layouts[0].names}
        form = RowForm(self, posted(request), initial, replace=True)
        return ask(request, form, title=_("{list}: change").format(list=self.title))

    def grids(self, row: Any) -> list[Grid]:
        if not hasattr(row, "events"):
            return []
        versions = row.events.order_by("-pgh_id")[:VERSIONS_SHOWN]
        rows = []
        for version in versions:
            then: Model = self.model(**{field.attname: getattr(version, field.attname) for field in self.opts.fields})
            source = version.file_import
            cells = (self.cell(then, name) for name in self.columns)
            rows.append(
                [version.pgh_created_at, source.imported_by if source else getattr(version, "feed", ""), *cells]
            )
        return [Grid.of(["at", "by", *self.columns], rows, _("History"))]


def _typed(cell: Cell) -> str:
    """As a person would type it. A moment keeps its seconds, which `local` would drop."""
    return str(local(cell)) if type(cell) in (Decimal, date) else as_text(cell)
