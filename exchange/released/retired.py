"""Released functions that Troy itself no longer needs."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from exchange.api.posting import SOURCE_NAME, Stored
from exchange.core.stamp import Stamp
from exchange.core.tables import as_text
from exchange.futures.selectors import series_by_code
from exchange.intake.delimited import written
from exchange.intake.importer import Importer, Options
from exchange.intake.numbers import could_be_thousands
from exchange.intake.services import import_file


def by_series(self: object, rows: QuerySet[Any], field: str, code: str) -> QuerySet[Any]:
    return rows.filter(**{field: series_by_code(code).pk})


LBMA_PATHS = {"GOLD": "/json/gold_am.json", "SILV": "/json/silver.json"}


def as_file(importer: type[Importer[Any]], rows: Sequence[Mapping[str, Any]]) -> bytes:
    layout = importer.layouts[0]
    names = list(dict.fromkeys([*layout.names, *(name for row in rows for name in row if layout.others_field)]))
    return written([names, *([_cell(row.get(name)) for name in names] for row in rows)])


def _cell(value: Any) -> str:
    """A file's reader may take 7.650 for thousands; in JSON it never is."""
    text = as_text(value)
    return f"{text}0" if isinstance(value, Decimal) and could_be_thousands(text) else text


def store(importer: type[Importer[Any]], content: bytes, *, options: Options, stamp: Stamp) -> Stored:
    outcome = import_file(
        importer=importer,
        stream=io.BytesIO(content),
        name=SOURCE_NAME,
        options=replace(options, header_row=0),
        stamp=stamp,
    )
    return Stored(outcome.added, outcome.replaced, outcome.skipped, outcome.warnings)
