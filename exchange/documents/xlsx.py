"""A document as a workbook: a front sheet, and a plain table on a sheet for each section."""

from datetime import datetime
from typing import IO

from exchange.core.labels import KEYWORD_COLUMNS, label
from exchange.core.spreadsheets import Book, Value, workbook
from exchange.core.tables import Cell, as_readable
from exchange.core.words import _
from exchange.documents.content import Document, Section

ROWS_MEASURED = 200
NARROWEST, WIDEST = 13, 68


def write_workbook(stream: IO[bytes], document: Document) -> None:
    with workbook(stream) as book:
        front = book.add_sheet(_("Summary"))
        front.set_column(0, 0, 34)
        front.set_column(1, 1, 20)
        book.write(front, 0, 0, document.title, book.style({"bold": True, "font_size": 14}))
        lines = [
            *([text] for text in (document.subtitle, *document.warnings, None)),
            *document.figures,
            *([text] for text in (None, *document.notes, document.footer)),
            *([text] for side in document.sides for text in (None, *side.lines)),
        ]
        for line, cells in enumerate(lines, 1):
            for column, cell in enumerate(cells):
                book.write(front, line, column, _value(cell))
        for section in document.sections:
            _write_section(book, section)


def _write_section(book: Book, section: Section) -> None:
    """With no total row, which would be counted twice in a sum or a pivot table."""
    sheet = book.add_sheet(section.title)
    heading = book.style({"bold": True, "bottom": 1, "text_wrap": True})
    for column, name in enumerate(section.columns):
        texts = [*label(name).split(), *(as_readable(row[column], name) for row in section.rows[:ROWS_MEASURED])]
        sheet.set_column(column, column, min(max(NARROWEST, *(len(text) + 4 for text in texts)), WIDEST))
        book.write(sheet, 0, column, label(name), heading)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(section.rows), len(section.columns) - 1)
    for line, row in enumerate(section.rows, 1):
        for column, cell in enumerate(row):
            book.write(sheet, line, column, _value(cell, section.columns[column]))


def _value(cell: Cell, column: str = "") -> Value:
    return as_readable(cell, column) if isinstance(cell, bool | datetime) or column in KEYWORD_COLUMNS else cell
