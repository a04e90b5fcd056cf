"""Rows that come as values, from the API or an auction, and not as the text of a file.

They meet the same limits as a file's cells. A number is never spelt out and read again, so 7.650 has one meaning.
"""

import json
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from exchange.core.errors import Refused
from exchange.core.tables import Cell, as_text
from exchange.core.words import _
from exchange.intake.header import Column, Header, Layout
from exchange.intake.numbers import Number, Spelling
from exchange.intake.texts import text

TypedRow = Mapping[str, Cell]  # By the names of an importer's columns.

_AS_JSON_WRITES = Spelling(marks_seen=frozenset("."))


def header_of(layout: Layout, rows: Sequence[TypedRow]) -> Header:
    """A name that is no column is a term, where the layout takes those. Otherwise it is left out."""
    others = (name for row in rows for name in row) if layout.others_field else ()
    header = Header(layout, list(dict.fromkeys([*layout.names, *others])))
    header.check()
    return header


def values_of(header: Header, row: TypedRow) -> dict[str, Any]:
    """The row by the record's fields. A refusal names every bad value in it."""
    values, problems = dict(header.layout.constants), []
    for column in header.layout.columns:
        try:
            values[column.field or column.name] = _checked(column, row.get(column.name))
        except Refused as problem:
            problems.append(f"{column.name} {problem}")
    if problems:
        raise Refused("; ".join(problems))
    if field := header.layout.others_field:
        given = {name: as_text(row.get(header.titles[place])) for name, place in header.others.items()}
        values[field] = {name: text(term) for name, term in given.items() if term.strip()}
    return values


def _checked(column: Column, value: Cell) -> Any:
    if isinstance(column.reader, Number) and isinstance(value, Decimal | int):
        return column.reader.checked(Decimal(value))
    if not (cell := as_text(value).strip()):
        if column.optional:
            return column.default
        raise Refused(_("is empty"))
    if isinstance(column.reader, Number):
        return column.reader.read(cell, spelling=_AS_JSON_WRITES)
    return column.reader(cell)


def rows_as_json(rows: Sequence[TypedRow]) -> bytes:
    """To hash them, or to keep them until they are approved. `json.loads` gives rows that mean the same."""
    return json.dumps([dict(row) for row in rows], default=as_text, ensure_ascii=False).encode()
