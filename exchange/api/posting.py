"""Rows that are posted meet exactly an import's checks, and like a file's are stored once however often sent."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from exchange.api.errors import Failure
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.intake.importer import Importer, Options
from exchange.intake.rows import TypedRow
from exchange.intake.run import BadRows
from exchange.intake.services import import_rows

SOURCE_NAME = "API"


@dataclass(frozen=True)
class Stored:
    """A warning counts rows from 1."""

    added: int
    replaced: int
    skipped: int
    warnings: list[str]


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


def _reworded(text: str) -> str:
    """An import's advice names the command's flags; here they are fields."""
    return re.sub("--(replace|confirm)", r'"\1": true', text)


def post_rows(importer: type[Importer[Any]], rows: Sequence[TypedRow], *, options: Options, stamp: Stamp) -> Stored:
    outcome = import_rows(importer=importer, rows=rows, name=SOURCE_NAME, options=options, stamp=stamp)
    return Stored(outcome.added, outcome.replaced, outcome.skipped, outcome.warnings)
