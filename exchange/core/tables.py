"""Writing rows as an aligned table, CSV, JSON or XLSX, without holding them all in memory."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from itertools import chain, islice
from typing import IO

from django.utils import timezone

from exchange.core.labels import KEYWORD_COLUMNS, label, word
from exchange.core.spreadsheets import XLSX_MAX_ROWS as XLSX_MAX_ROWS
from exchange.core.spreadsheets import workbook
from exchange.core.words import grouped, local

Cell = str | bool | int | Decimal | date | time | None
Row = Sequence[Cell]
Writer = Callable[[IO[bytes], Sequence[str], Iterable[Row]], None]

ROWS_MEASURED = 5_000
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(cell: Cell) -> str:
    match cell:
        case str():
            return cell
        case Decimal():
            return f"{cell:f}"
        case None:
            return ""
        case bool():
            return "yes" if cell else "no"
        case datetime():
            return timezone.localtime(cell).isoformat(timespec="seconds")
        case _:
            return str(cell)


def as_json(cell: Cell) -> str | int | None:
    """Decimals become strings, because most JSON readers would turn a number into a float."""
    return cell if cell is None or isinstance(cell, int) else as_text(cell)


def as_readable(cell: Cell, column: str = "", gap: str | None = " ") -> str:
    """For a person: in their language, with thousands set apart as in 1 234 567.89."""
    match cell:
        case Decimal():
            return grouped(cell, gap)
        case bool():
            return word(as_text(cell))
        case str() if column in KEYWORD_COLUMNS:
            return word(cell)
    return str(local(cell)) if isinstance(cell, date) else as_text(cell)


@contextmanager
def text_stream(stream: IO[bytes]) -> Iterator[IO[str]]:
    text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
    try:
        yield text
    finally:
        text.detach()


def table_lines(columns: Sequence[str], rows: Iterable[Row]) -> Iterator[str]:
    """Numbers to the right, the rest to the left. The first rows set the widths; no cell is ever cut."""
    remaining = iter(rows)
    first = list(islice(remaining, ROWS_MEASURED))
    titles = [label(column) for column in columns]
    widths = [
        max([len(title), *(len(as_readable(row[i], columns[i])) for row in first)]) for i, title in enumerate(titles)
    ]
    numeric = [any(type(row[i]) in (int, Decimal) for row in first) for i in range(len(columns))]
    for row in chain([titles, ["─" * width for width in widths]], first, remaining):
        cells = zip(map(as_readable, row, columns), widths, numeric, strict=True)
        yield "  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip()


def write_table(stream: IO[bytes], columns: Sequence[str], rows: Iterable[Row]) -> None:
    with text_stream(stream) as text:
        text.writelines(line + "\n" for line in table_lines(columns, rows))


def write_csv(stream: IO[bytes], columns: Sequence[str], rows: Iterable[Row]) -> None:
    with text_stream(stream) as text:
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(map(_as_csv, row) for row in rows)


def _as_csv(cell: Cell) -> str:
    # A spreadsheet would run such a text as a formula; the apostrophe keeps it text.
    return "'" + cell if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else as_text(cell)


def write_json(stream: IO[bytes], columns: Sequence[str], rows: Iterable[Row]) -> None:
    with text_stream(stream) as text:
        text.write("[")
        for index, row in enumerate(rows):
            record = dict(zip(columns, map(as_json, row), strict=True))
            text.write((",\n  " if index else "\n  ") + json.dumps(record, ensure_ascii=False))
        text.write("\n]\n")


def write_xlsx(stream: IO[bytes], columns: Sequence[str], rows: Iterable[Row]) -> None:
    with workbook(stream) as book:
        sheet = book.add_sheet()
        sheet.set_column(0, len(columns) - 1, 18)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, columns, book.style({"bold": True, "bottom": 1}))
        for line, row in enumerate(rows, 1):
            for column, cell in enumerate(row):
                book.write(sheet, line, column, as_text(cell) if isinstance(cell, bool | datetime | time) else cell)


WRITERS: dict[str, Writer] = {"table": write_table, "csv": write_csv, "json": write_json, "xlsx": write_xlsx}
