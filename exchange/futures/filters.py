from typing import Any

import django_filters
from django.db.models import QuerySet

from exchange.futures.selectors import series_by_code


def series_filter() -> django_filters.CharFilter:
    return django_filters.CharFilter("series", method=_by_series)


def _by_series(rows: QuerySet[Any], field: str, code: str) -> QuerySet[Any]:
    return rows.filter(**{field: series_by_code(code).pk})
