"""A document as PDF. Its text reaches Typst only as JSON data, so nothing in it can act as markup."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import IO, Any

from django.utils.translation import get_language

from exchange.core.labels import label
from exchange.core.tables import Row, as_readable
from exchange.core.words import _, grouped
from exchange.documents.content import Document, Section
from exchange.documents.plots import drawing_of
from exchange.documents.typesetting import typeset, typeset_apart

MAX_PDF_ROWS = 5_000  # About 130 pages, and 1 GB while they are set.
LONG_PDF_ROWS = 150


def cut_short(titles: Sequence[str]) -> str:
    said = _("A PDF holds {most} rows, so these tables are only in the XLSX, CSV and JSON: {titles}.")
    return said.format(most=grouped(MAX_PDF_ROWS), titles=", ".join(titles))


def write_pdf(stream: IO[bytes], document: Document) -> None:
    """The same document gives the same bytes."""
    data = {
        **{name: getattr(document, name) for name in ("title", "subtitle", "warnings", "notes", "footer", "upright")},
        "sides": [asdict(side) for side in document.sides],
        "language": get_language(),
        "notes_title": _("Notes"),
        "page": _("Page"),
        "of": _("of"),
        "figures": [(caption, as_readable(cell, gap=None)) for caption, cell in document.figures],
        "sections": [_section(section) for section in document.sections if section.rows],
        "chapters": [
            {
                "title": chapter.title,
                "paragraphs": chapter.paragraphs,
                "plot": drawing_of(chapter.plot) if chapter.plot else None,
                "sections": [_section(section) for section in chapter.sections if section.rows],
            }
            for chapter in document.chapters
        ],
    }
    is_long = sum(len(section.rows) for section in document.sections) > LONG_PDF_ROWS
    stream.write((typeset_apart if is_long else typeset)(json.dumps(data)))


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
