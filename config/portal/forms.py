from collections.abc import Callable
from typing import Any

from django import forms

from exchange.console.pages import day_input
from exchange.core.errors import Refused
from exchange.core.labels import label
from exchange.intake import dates
from exchange.intake.numbers import Number, Spelling
from exchange.members.viewers import Viewer

ACCOUNTS_LISTED = 200


class ValueField(forms.CharField):
    """Typed as in a file, such as 1 342,84 or 14.04.2018, and given back as the value."""

    def __init__(self, read: Callable[[str], object], **options: Any) -> None:
        super().__init__(max_length=100, **options)
        self._read = read

    def clean(self, value: Any) -> Any:
        text = super().clean(value)
        try:
            return self._read(text) if text else None
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


def number_field(number: Number, **options: Any) -> ValueField:
    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})
    return ValueField(lambda text: number.read(text, spelling=Spelling()), widget=widget, **options)


def day_field(**options: Any) -> ValueField:
    return ValueField(dates.day, widget=day_input(), **options)


def account_field(viewer: Viewer, *, blank: str | None = None) -> ValueField:
    """A list of the member's accounts or, if they are many, a box for the code. With `blank`, it may be left empty."""
    codes = list(viewer.accounts().order_by("code").values_list("code", flat=True)[: ACCOUNTS_LISTED + 1])
    choices = [*([("", blank)] if blank else []), *zip(codes, codes, strict=True)]
    widget = (
        forms.Select(choices=choices)
        if len(codes) <= ACCOUNTS_LISTED
        else forms.TextInput({"placeholder": blank or ""})
    )
    return ValueField(viewer.account, widget=widget, required=not blank, label=label("account"))
