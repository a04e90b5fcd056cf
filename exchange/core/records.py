"""A dataclass as a row of a table, and as JSON."""

from dataclasses import fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from djmoney.money import Money

from exchange.core.tables import Cell, as_json

T = TypeVar("T")


@cache
def names_of(kind: Any) -> tuple[str, ...]:
    return tuple(part.name for part in fields(kind))


def cells_of(record: Any) -> dict[str, Cell]:
    values = {name: getattr(record, name) for name in names_of(record.__class__)}
    return {name: value.amount if isinstance(value, Money) else value for name, value in values.items()}


def to_data(value: Any) -> Any:
    """As plain JSON. The fields of the part that a class names in `INLINE` stand at its top."""
    if value is None or isinstance(value, str | int):
        return value
    if is_dataclass(value):
        data = {name: to_data(getattr(value, name)) for name in names_of(value.__class__)}
        return data.pop(getattr(value, "INLINE", ""), {}) | data
    if isinstance(value, dict):
        return {name: to_data(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(to_data, value))
    return as_json(value.amount if isinstance(value, Money) else value)


def from_data(kind: type[T], data: Any) -> T:
    """The reverse, for records that are stored. A field that is missing takes its default."""
    if data is None or type(data) is kind:
        return cast(T, data)
    origin, arguments = get_origin(kind), get_args(kind)
    found: Any
    if origin in (UnionType, Union):
        found = from_data(arguments[0], data)
    elif origin is list:
        found = [from_data(arguments[0], each) for each in data]
    elif origin is dict:
        found = {name: from_data(arguments[1], each) for name, each in data.items()}
    elif is_dataclass(kind):
        found = kind(**{name: from_data(_hints(kind)[name], each) for name, each in data.items()})
    else:
        read: Any = getattr(kind, "fromisoformat", kind)
        found = read(data)
    return cast(T, found)


_hints: Any = cache(get_type_hints)
