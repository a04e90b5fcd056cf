from typing import Any

import django_filters
from django.db.models import QuerySet

from exchange.api.paging import CURSOR_PATTERN, DEFAULT_PAGE, MAX_PAGE
from exchange.core.codes import fold


def day(field: str, lookup: str = "exact", **options: Any) -> django_filters.DateFilter:
    return django_filters.DateFilter(field, lookup, input_formats=["%Y-%m-%d"], **options)


def one_of(field: str, values: Any) -> django_filters.ChoiceFilter:
    return django_filters.ChoiceFilter(field, choices=[(str(value), str(value)) for value in values])


def whole(field: str) -> django_filters.NumberFilter:
    return django_filters.NumberFilter(field, decimal_places=0, min_value=1, max_value=2**31 - 1)


def account(field: str = "account") -> django_filters.CharFilter:
    return django_filters.CharFilter(field, method="by_account")


def member(field: str = "member") -> django_filters.CharFilter:
    return django_filters.CharFilter(field, method="by_member")


class Filters(django_filters.FilterSet):  # type: ignore[misc]
    """A code that the caller may not see is not found, as one that does not exist is."""

    def by_account(self, rows: QuerySet[Any], field: str, code: str) -> QuerySet[Any]:
        return rows.filter(**{field: self.request.auth.viewer.account(code).pk})

    def by_member(self, rows: QuerySet[Any], field: str, code: str) -> QuerySet[Any]:
        return rows.filter(**{field: self.request.auth.viewer.member(code).pk})

    def by_key(self, rows: QuerySet[Any], field: str, code: str) -> QuerySet[Any]:
        return rows.filter(**{field: fold(code)})


class DayFilters(Filters):
    date_from, date_to = day("date", "gte"), day("date", "lte")


class SessionFilters(Filters):
    date_from, date_to = day("session__date", "gte"), day("session__date", "lte")


PAGE_PARAMETERS: dict[str, Any] = {
    "cursor": {"type": "string", "pattern": CURSOR_PATTERN},
    "limit": {"type": "integer", "minimum": 1, "maximum": MAX_PAGE, "default": DEFAULT_PAGE},
}
