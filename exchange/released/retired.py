"""Released functions that Troy itself no longer needs."""

from typing import Any

from django.db.models import QuerySet

from exchange.futures.selectors import series_by_code


def by_series(self: object, rows: QuerySet[Any], field: str, code: str) -> QuerySet[Any]:
    return rows.filter(**{field: series_by_code(code).pk})


LBMA_PATHS = {"GOLD": "/json/gold_am.json", "SILV": "/json/silver.json"}
