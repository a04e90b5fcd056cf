"""Column types that several apps use, so that each is declared once."""

from decimal import Decimal
from typing import Any, TypeVar, cast

from django.db import models
from django.db.models.lookups import IContains, IExact, IStartsWith
from djmoney.models.fields import MoneyField
from djmoney.money import Money

from exchange.core.amounts import BYN
from exchange.core.codes import MAX_CODE_LENGTH

_Field = TypeVar("_Field", bound="models.Field[Any, Any]")

# Prices, rates and parameters, as imports accept them.
WHOLE_DIGITS, DECIMAL_PLACES = 12, 8


def figure(**options: Any) -> "models.DecimalField[Decimal | int | None, Decimal]":
    """An exact figure. The spare place is for halves, such as the middle of a price range."""
    return models.DecimalField(
        max_digits=WHOLE_DIGITS + DECIMAL_PLACES + 1, decimal_places=DECIMAL_PLACES + 1, **options
    )


def product(**options: Any) -> "models.DecimalField[Decimal | int, Decimal]":
    """A product of up to three figures, which is stored unrounded."""
    return models.DecimalField(
        max_digits=3 * (WHOLE_DIGITS + DECIMAL_PLACES), decimal_places=3 * DECIMAL_PLACES, **options
    )


def money(**options: Any) -> "models.Field[Money, Money]":
    return cast(
        "models.Field[Money, Money]",
        MoneyField(max_digits=WHOLE_DIGITS + 2, decimal_places=2, default_currency=BYN, **options),
    )


def in_locale(column: Any) -> models.Func:
    """Django's own Collate cannot stand inside an index's expression."""
    return models.Func(column, template='(%(expressions)s COLLATE "default")')


class _AnyCase:
    """Under the C collation UPPER leaves Cyrillic alone, so a search would not even find a code typed exactly."""

    def __init__(self, column: Any, text: Any) -> None:
        super().__init__(in_locale(column), text)  # type: ignore[call-arg]


_CASELESS = [type(each.__name__, (_AnyCase, each), {}) for each in (IExact, IContains, IStartsWith)]


def searchable(field: _Field) -> _Field:
    """For a column of the C collation."""
    for lookup in _CASELESS:
        field.register_lookup(lookup)
    return field


def code(**options: Any) -> "models.CharField[str, str]":
    """Ordered by bytes, so that reports and seals do not depend on the server's locale."""
    return searchable(models.CharField(max_length=MAX_CODE_LENGTH, db_collation="C", **options))


def bulk_key(to: Any, **options: Any) -> "models.ForeignKey[Any, Any]":
    """A foreign key of a table that is filled in bulk: `guards.references` checks it, once a statement."""
    return models.ForeignKey(
        to, on_delete=models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+", **options
    )
