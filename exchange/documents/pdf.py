"""A document as PDF. Its text reaches Typst only as JSON data, so nothing in it can act as markup."""

import json
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from importlib import resources
from typing import IO, TYPE_CHECKING, Any

from django.utils.translation import get_language

from exchange.core.labels import label
from exchange.core.tables import Row, as_readable
from exchange.core.words import _, grouped
from exchange.documents.content import Document, Section

if TYPE_CHECKING:
    import typst

MAX_PDF_ROWS = 10_000  # About 300 pages. Time and memory grow with the rows.


def cut_short(titles: Sequence[str]) -> str:
    said = _("A PDF holds {most} rows, so these tables are only in the XLSX, CSV and JSON: {titles}.")
    return said.format(most=grouped(MAX_PDF_ROWS), titles=", ".join(titles))


def write_pdf(stream: IO[bytes], document: Document) -> None:
    """The same document gives the same bytes."""
    import typst

    data = {
        **{name: getattr(document, name) for name in ("title", "subtitle", "warnings", "notes", "footer")},
        "language": get_language(),
        "page": _("Page"),
        "of": _("of"),
        "figures": [(caption, as_readable(cell, gap=None)) for caption, cell in document.figures],
        "sections": [_section(section) for section in document.sections if section.rows],
    }
    template = (resources.files("exchange.documents") / "document.typ").read_bytes()
    stream.write(typst.compile(template, font_paths=_fonts(), sys_inputs={"data": json.dumps(data)}))


@cache
def _fonts() -> "typst.Fonts":
    """Only those that come with Typst, so that every machine sets the same page."""
    import typst

    return typst.Fonts(include_system_fonts=False)


def _section(section: Section) -> dict[str, Any]:
    def texts(row: Row) -> list[str]:
        return [as_readable(cell, column, gap=None) for cell, column in zip(row, section.columns, strict=True)]

    places = range(len(section.columns))
    return {
        "title": section.title,
        "headings": list(map(label, section.columns)),
        "numeric": [any(type(row[place]) in (int, Decimal) for row in section.rows) for place in places],
        "cells": [text for row in section.rows for text in texts(row)],
        "total": texts(section.total) if section.total else [],
    }
