from django import forms

from exchange.console.fields import ValueField
from exchange.core.labels import label
from exchange.members.viewers import Viewer

ACCOUNTS_LISTED = 200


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
