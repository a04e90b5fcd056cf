"""Rows that are posted meet exactly an import's checks, and like a file's are stored once however often sent."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from exchange.api.errors import Failure
from exchange.core.errors import Conflict, Refused
from exchange.core.stamp import Stamp
from exchange.core.tables import as_text
from exchange.core.words import _
from exchange.intake.delimited import written
from exchange.intake.importer import Importer, Options
from exchange.intake.numbers import could_be_thousands
from exchange.intake.services import BadRows, import_file

SOURCE_NAME = "API"


@dataclass(frozen=True)
class Stored:
    """A warning counts rows from 1."""

    added: int
    replaced: int
    skipped: int
    warnings: list[str]


def as_file(importer: type[Importer[Any]], rows: Sequence[Mapping[str, Any]]) -> bytes:
    layout = importer.layouts[0]
    names = list(dict.fromkeys([*layout.names, *(name for row in rows for name in row if layout.others_field)]))
    return written([names, *([_cell(row.get(name)) for name in names] for row in rows)])


def _cell(value: Any) -> str:
    """A file's reader may take 7.650 for thousands; in JSON it never is."""
    text = as_text(value)
    return f"{text}0" if isinstance(value, Decimal) and could_be_thousands(text) else text


@contextmanager
def explained(field: str = "") -> Iterator[None]:
    """Turns a file's bad rows into the items of the list `field`, or into the body itself."""
    try:
        yield
    except BadRows as refusal:
        details = [
            (f"{field}[{row - 1}]" if field else "", _reworded(cause)) for row, cause in refusal.problems.items()
        ]
        raise Failure(409 if refusal.conflicts else 422, _("Nothing was stored."), details) from None


def store(importer: type[Importer[Any]], content: bytes, *, options: Options, stamp: Stamp) -> Stored:
    outcome = import_file(
        importer=importer,
        stream=io.BytesIO(content),
        name=SOURCE_NAME,
        options=replace(options, header_row=0),
        stamp=stamp,
    )
    return Stored(outcome.added, outcome.replaced, outcome.skipped, outcome.warnings)


def _reworded(text: str) -> str:
    """An import's advice names the command's flags; here they are fields."""
    return re.sub("--(replace|confirm)", r'"\1": true', text)


def store_row(importer: type[Importer[Any]], row: Mapping[str, Any], *, name: str, stamp: Stamp) -> bool:
    """Whether it was new. A refusal is a sentence about the row itself."""
    try:
        stream = io.BytesIO(as_file(importer, [row]))
        return bool(import_file(importer=importer, stream=stream, name=name, options=Options(), stamp=stamp).added)
    except BadRows as refusal:
        (cause,) = refusal.problems.values()
        raise (Conflict if refusal.conflicts else Refused)(f"{cause[0].upper()}{cause[1:]}.") from None
