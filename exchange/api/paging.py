"""Cursor paging by a key of several columns. DRF's own takes one column, and falls back on offsets."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q, QuerySet

DEFAULT_PAGE, MAX_PAGE = 100, 1_000
CURSOR_PATTERN = r"^[0-9]{1,18}(-[0-9]{1,18}){0,2}$"


def page_after(rows: QuerySet[Any], key: Sequence[str], cursor: str, size: int) -> tuple[list[Any], str | None]:
    """The rows that follow the cursor in the order of `key`, and the next cursor if more follow."""
    if cursor:
        last = list(zip(key, map(int, cursor.split("-")), strict=False))
        later = Q()
        for place, (name, value) in enumerate(last):
            later |= Q(*last[:place], (f"{name}__gt", value))
        rows = rows.filter(later, Q((f"{key[0]}__gte", last[0][1])))  # The second lets an index start there.
    found = list(rows.order_by(*key)[: size + 1])
    more = "-".join(str(getattr(found[size - 1], name)) for name in key) if len(found) > size else None
    return found[:size], more
