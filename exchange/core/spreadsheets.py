"""Cells of an XLSX workbook: numbers and dates are real, and text is never anything else."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import IO, Any

from exchange.core.errors import Refused
from exchange.core.words import _

XLSX_MAX_ROWS = 1_048_575  # Excel's limit, less the header.

Value = str | int | Decimal | date | time | None


class Book:
    def __init__(self, book: Any) -> None:
        self.add_sheet, self.style = book.add_worksheet, book.add_format
        patterns = {Decimal: "#,##0.00########", date: "yyyy-mm-dd", time: "hh:mm:ss"}
        self._styles = {kind: book.add_format({"num_format": pattern}) for kind, pattern in patterns.items()}

    def write(self, sheet: Any, line: int, column: int, value: Value, style: Any = None) -> None:
        if line > XLSX_MAX_ROWS:
            raise Refused(
                _("A sheet holds at most {most} rows. Narrow the report, or use CSV.").format(most=XLSX_MAX_ROWS)
            )
        style = style or self._styles.get(type(value))
        match value:
            case str() if value.startswith("<r>") and value.endswith("</r>"):
                # XlsxWriter takes such a text for its own markup and leaves it unescaped. In pieces, it is safe.
                sheet.write_rich_string(line, column, value[0], value[1], value[2:])
            case str():
                sheet.write_string(line, column, value, style)
            case int() | Decimal():
                sheet.write_number(line, column, value, style)
            case date() | time():
                sheet.write_datetime(line, column, value, style)


@contextmanager
def workbook(stream: IO[bytes]) -> Iterator[Book]:
    """Rows must be written in order. The same cells give the same bytes."""
    import xlsxwriter

    finished = io.BytesIO()
    with xlsxwriter.Workbook(finished, {"constant_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        yield Book(book)
    stream.write(finished.getvalue())
