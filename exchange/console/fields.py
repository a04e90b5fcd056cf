"""Form fields that give back a value, where `pages.ReadField` gives its text."""

from collections.abc import Callable
from decimal import Decimal
from enum import Enum
from typing import Any

from django import forms

from exchange.console.pages import day_input
from exchange.core.errors import Refused
from exchange.core.labels import word
from exchange.core.words import local
from exchange.intake import dates
from exchange.intake.numbers import Number, Spelling, could_be_thousands


class ValueField(forms.CharField):
    """Typed as in a file, such as 1 342,84 or 14.04.2018, and given back as the value."""

    def __init__(self, read: Callable[[str], object], **options: Any) -> None:
        super().__init__(**{"max_length": 100, **options})
        self._read = read

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            return self._read(text) if text else None
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


def number_field(number: Number, *, comma_is_free: bool = False, **options: Any) -> ValueField:
    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})
    spelling = Spelling(comma_is_free=comma_is_free)
    return ValueField(lambda text: number.read(text, spelling=spelling), widget=widget, **options)


def day_field(**options: Any) -> ValueField:
    return ValueField(dates.day, widget=day_input(), **options)


def choice_field(kind: type[Enum], blank: object = None, **options: Any) -> forms.TypedChoiceField:
    """With `blank`, it may be left empty, and that is the name of doing so."""

    def choices() -> list[tuple[str, object]]:
        return [*((each.value, word(each.value)) for each in kind), *([("", blank)] if blank is not None else [])]

    return forms.TypedChoiceField(choices=choices, coerce=kind, empty_value=None, required=blank is None, **options)


def as_typed(value: object) -> object:
    """To fill a form in with, so that it is read back the same."""
    return f"{local(value)}0" if isinstance(value, Decimal) and could_be_thousands(f"{value:f}") else local(value)
