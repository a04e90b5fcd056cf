from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages

from exchange.console.fields import ValueField
from exchange.console.pages import RequestForm
from exchange.core.errors import Conflict, Refused
from exchange.core.labels import label
from exchange.core.words import _, local
from exchange.members.viewers import Viewer
from exchange.portal.frame import Visit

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


class FilterForm(RequestForm):
    """Filled in from the address. A link gives its days in ISO, and they are shown the reader's way."""

    def __init__(self, given: Mapping[str, Any] | None, **options: Any) -> None:
        super().__init__(None if given is None else dict(given.items()), **options)

    def clean(self) -> None:
        self.data = {
            **self.data,
            **{name: local(day) for name, day in self.cleaned_data.items() if isinstance(day, date)},
        }


def submit_withdrawal(visit: Visit, form: RequestForm, ask: Callable[..., str]) -> bool:
    """Sends a form for a withdrawal to `ask`, which says what came of it. False if the form must be shown again."""
    if not form.is_valid():
        return False
    visit.spend_heavy()
    try:
        messages.success(visit.request, ask(stamp=visit.stamp, **form.cleaned_data) + ".")
    except Conflict:  # The browser's Back button brought the old form, with its reference.
        messages.error(visit.request, _("That form had been sent before, so nothing was asked for. Fill it in again."))
    except Refused as refusal:
        form.add_error(None, str(refusal))
        return False
    return True
