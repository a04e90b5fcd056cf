"""A reply is a frozen dataclass. Its JSON and its schema both follow from the class, so they cannot drift apart."""

import types
import typing
from collections.abc import Sequence
from dataclasses import is_dataclass
from datetime import date, datetime, time
from decimal import Decimal
from enum import Enum
from functools import cache
from typing import Any

from djmoney.money import Money
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers


@extend_schema_field({"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]+)?$", "example": "1342.84"})
class _Figure(serializers.CharField):
    pass


@extend_schema_field({"type": "string", "example": "14:30:05"})
class _Clock(serializers.CharField):
    """Minsk time. JSON Schema's own `time` format would ask for an offset."""


_FIELDS: dict[Any, type[serializers.Field[Any, Any, Any, Any]]] = {
    str: serializers.CharField,
    int: serializers.IntegerField,
    bool: serializers.BooleanField,
    date: serializers.DateField,
    datetime: serializers.DateTimeField,
    time: _Clock,
    Decimal: _Figure,
    Money: _Figure,
}


@cache
def shape(cls: type) -> type[serializers.Serializer[Any]]:
    """The class as a serializer, for the schema alone. The fields of the part named by `INLINE` stand at its top."""
    hints, inline = typing.get_type_hints(cls), getattr(cls, "INLINE", "")
    hints = (typing.get_type_hints(hints.pop(inline)) if inline else {}) | hints
    described = "" if (cls.__doc__ or "").startswith(f"{cls.__name__}(") else cls.__doc__
    members = {field: _field(hint) for field, hint in hints.items()}
    return type(
        f"{cls.__name__.removesuffix('Info')}Serializer", (serializers.Serializer,), {**members, "__doc__": described}
    )


def _field(hint: Any, **options: Any) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return _field(arguments[0], allow_null=True)
    if origin in (list, Sequence):
        return serializers.ListField(child=_field(arguments[0]), **options)
    if is_dataclass(hint):
        return shape(typing.cast(type, hint))(**options)
    if issubclass(hint, Enum):
        return serializers.ChoiceField([member.value for member in hint], **options)
    return _FIELDS[hint](**options)
