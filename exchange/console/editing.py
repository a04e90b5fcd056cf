"""Adding and changing a row. The form becomes a one-row file, so it meets exactly an import's checks."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from exchange.approvals.actions import Request
from exchange.console.pages import Button, ReadField, RequestForm, acting, ask, day_input, posted
from exchange.console.records import RecordAdmin
from exchange.core.cleared import cleared_books
from exchange.core.grids import Grid
from exchange.core.labels import hint, label, word
from exchange.core.tables import Cell, as_text
from exchange.core.words import _, local
from exchange.intake import dates, texts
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
            field.label, field.required, field.disabled = (
                label(column.name),
                not (column.optional or column.may_be_blank),
                fixed,
            )
            field.help_text = " ".join(filter(None, (hint(column.name, owner.importer.kind), str(field.help_text))))
        if not replace:
            self.fields["replace"] = forms.BooleanField(
                required=False, label=_("Replace the row if it is already stored")
            )
        if owner.can_jump:
            self.fields["confirm"] = forms.BooleanField(required=False, label=_("Confirm a large jump"))
        self.fields["why"] = ReadField(texts.reason, required=False, label=_("Reason, for the approver"))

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
            "name": " ".join(" ".join(self.cleaned_data[name] for name in self._owner.key or ["name"]).split()),
            "replace": self.cleaned_data.get("replace", self._replace),
            "confirm": self.cleaned_data.get("confirm", False),
        }
        return Request("import", payload, content, self.cleaned_data["why"])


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
        form = RowForm(self, posted(request), self.defaults() | request.GET.dict(), replace=False)
        return acting(ask)(request, form, title=_("{list}: add").format(list=self.title))

    def edit_view(self, request: HttpRequest, row: Model) -> HttpResponse:
        form = RowForm(self, posted(request), self.as_typed(row), replace=True)
        return ask(request, form, title=_("{list}: change").format(list=self.title))

    def defaults(self) -> dict[str, str]:
        """A field left blank takes its column's default, so a new row's form shows what that is."""
        return {column.name: _typed(column.default) for column in self.importer.layouts[0].columns}

    def as_typed(self, row: Model) -> dict[str, str]:
        return {name: _typed(self.cell(row, name)) for name in self.importer.layouts[0].names}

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


class VersionedAdmin(EditableAdmin):
    """For terms that hold from `effective_from`. Once used they cannot change, so a later version takes over."""

    row_views = ("edit", "version")

    def buttons(self, row: Any) -> list[Button]:
        version = Button(_("New version from a date"), self.url("version", row.pk))
        return [version] if self.is_in_use(row) else [version, *super().buttons(row)]

    def list_buttons(self) -> list[Button]:
        """Where there is only one line of versions, the next one starts from that in force on its earliest day.

        Started from a version that is only scheduled, it would bring that one's terms in early.
        """
        if self.key != ("effective_from",):
            return super().list_buttons()
        versions = self.model.objects.order_by("effective_from")
        start = versions.filter(effective_from__lte=self.earliest_day()).last() or versions.first()
        return self.buttons(start)[:1] if start else super().list_buttons()

    def is_in_use(self, row: Any) -> bool:
        return bool(row.effective_from <= (cleared_books().through() or date.min))

    def earliest_day(self) -> date:
        """Tomorrow: members have traded today on the terms that stand."""
        return timezone.localdate() + timedelta(days=1)

    def next_version(self, row: Any) -> dict[str, str]:
        day = max(self.earliest_day(), row.effective_from + timedelta(days=1))
        return self.as_typed(row) | {"effective_from": _typed(day)}

    def version_view(self, request: HttpRequest, row: Any) -> HttpResponse:
        form = RowForm(self, posted(request), self.next_version(row), replace=False)
        intro = _("It is filled in from the version of {day}, which stays as it is for the days before the new one.")
        title = _("{list}: new version").format(list=self.title)
        return ask(request, form, title=title, intro=[intro.format(day=row.effective_from)])


def _typed(cell: Cell) -> str:
    """As a person would type it. A moment keeps its seconds, which `local` would drop."""
    return str(local(cell)) if type(cell) in (Decimal, date) else as_text(cell)
