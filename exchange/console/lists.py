"""A list's rows as its filters and its search select them, for the page and for a file."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time
from decimal import Decimal
from itertools import islice
from typing import Any

from django.db import OperationalError, transaction
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest
from psycopg.errors import QueryCanceled
from unfold.views import ChangeList

from exchange.console.filters import FilterForm
from exchange.core.errors import Refused
from exchange.core.sql import set_for_transaction
from exchange.core.tables import WRITERS, Row
from exchange.core.words import _, grouped

EXPORT = "export"
EXPORT_FORMATS = ("xlsx", "csv")
MAX_EXPORT_ROWS = 50_000
MAX_SECONDS = 20  # Trades are indexed only by date, so a rare account could be sought through years of them.
_BATCH_ROWS = 2_000
_ROWS_SAMPLED = 3


class RecordList(ChangeList):  # type: ignore[misc]
    """Its `model_admin` is a `RecordAdmin`."""

    def get_filters_params(self, params: Any = None) -> dict[str, Any]:
        """Django would take our fields for lookups."""
        ours = {EXPORT, *(each.name for each in self.model_admin.filters)}
        return {name: value for name, value in super().get_filters_params(params).items() if name not in ours}

    def get_queryset(self, request: HttpRequest, exclude_parameters: Any = None) -> QuerySet[Any]:
        self.filter_form = FilterForm(self.model_admin.filters, request.GET)
        rows = super().get_queryset(request, exclude_parameters).filter(self.filter_form.condition())
        narrowed: QuerySet[Any] = self.model_admin.narrowed(rows, self.filter_form.given)
        return narrowed

    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        self.model_admin.prepare(list(self.result_list), self.filter_form.given)

    @property
    def number_columns(self) -> list[str]:
        """For the page to set to the right. The first is the row's link, even if it is a number."""
        names = list(self.model_admin.columns)[1:]
        rows = list(self.result_list)[:_ROWS_SAMPLED]
        return [name for name in names if any(type(self.model_admin.cell(row, name)) in (int, Decimal) for row in rows)]

    @property
    def export_links(self) -> list[tuple[str, str]]:
        return [(kind.upper(), self.get_query_string({EXPORT: kind})) for kind in EXPORT_FORMATS]

    def exported(self, file_format: str) -> FileResponse:
        """Every page of it, under the columns' fixed names."""
        if not self.filter_form.is_valid():
            raise Refused(_("Correct the filter first."))
        if self.queryset.order_by()[: MAX_EXPORT_ROWS + 1].count() > MAX_EXPORT_ROWS:
            said = _("A list exports {most} rows at most. Narrow it, or download a report, which has no such limit.")
            raise Refused(said.format(most=grouped(MAX_EXPORT_ROWS)))
        file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
        WRITERS[file_format](file, list(self.model_admin.columns), self._rows())
        file.seek(0)
        return FileResponse(file, as_attachment=True, filename=f"{self.opts.model_name}.{file_format}")

    def _rows(self) -> Iterator[Row]:
        rows = self.queryset.iterator(_BATCH_ROWS)
        while batch := list(islice(rows, _BATCH_ROWS)):
            self.model_admin.prepare(batch, self.filter_form.given)
            for row in batch:
                cells = (self.model_admin.cell(row, name) for name in self.model_admin.columns)
                yield [cell if isinstance(cell, int | Decimal | date | time | None) else str(cell) for cell in cells]


@contextmanager
def time_limited() -> Iterator[None]:
    try:
        with transaction.atomic():
            set_for_transaction({"statement_timeout": f"{round(MAX_SECONDS * 1_000)}ms"})
            yield
            set_for_transaction({"statement_timeout": "0"})
    except OperationalError as error:
        if not isinstance(error.__cause__, QueryCanceled):
            raise
        said = _("That search took over {seconds} seconds and was stopped. Give it a shorter period.")
        raise Refused(said.format(seconds=MAX_SECONDS)) from None
