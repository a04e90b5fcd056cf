"""A dataclass as a row of a table."""

from dataclasses import fields
from functools import cache
from typing import Any

from djmoney.money import Money

from exchange.core.tables import Cell


@cache
def names_of(kind: Any) -> tuple[str, ...]:
    return tuple(part.name for part in fields(kind))


def cells_of(record: Any) -> dict[str, Cell]:
    values = {name: getattr(record, name) for name in names_of(record.__class__)}
    return {name: value.amount if isinstance(value, Money) else value for name, value in values.items()}
