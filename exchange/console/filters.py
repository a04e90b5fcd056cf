"""The fields above a list that narrow it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

from django import forms
from django.db.models import Q

from exchange.console.fields import ValueField, day_field
from exchange.console.pages import RequestForm
from exchange.core.labels import label
from exchange.core.words import _
from exchange.members.viewers import EXCHANGE


@dataclass(frozen=True)
class Filter:
    name: str  # In the address, and of the label.
    field: Callable[[], forms.Field]
    condition: Callable[[Any], Q]  # Given the field's value.


def by_days(path: str = "date") -> tuple[Filter, Filter]:
    def bound(name: str, lookup: str) -> Filter:
        return Filter(name, lambda: day_field(required=False), lambda day: Q(**{f"{path}__{lookup}": day}))

    return bound("from", "gte"), bound("to", "lte")


def by_code(name: str, find: Callable[[str], Any], condition: Callable[[Any], Q]) -> Filter:
    """`find` gives the row with the typed code, or refuses."""
    return Filter(name, lambda: ValueField(find, required=False), condition)


def _any_of(paths: Sequence[str], ids: Sequence[int]) -> Q:
    return reduce(or_, (Q(**{f"{path}__in": ids}) for path in paths))


def by_account_and_member(*paths: str) -> tuple[Filter, Filter]:
    """Each path leads to an account, and a row counts if any of them matches."""
    return (
        by_code("account", EXCHANGE.account, lambda account: _any_of(paths, [account.pk])),
        by_code("member", EXCHANGE.member, lambda member: _any_of(paths, member.accounts.values("pk"))),
    )


class FilterForm(RequestForm):
    def __init__(self, filters: Sequence[Filter], data: Mapping[str, Any]) -> None:
        super().__init__(data)
        self._filters = filters
        for each in filters:
            self.fields[each.name] = each.field()
            self.fields[each.name].label = label(each.name)

    def clean(self) -> dict[str, Any]:
        first, last = self.cleaned_data.get("from"), self.cleaned_data.get("to")
        if first and last and first > last:
            raise forms.ValidationError(_("The period ends before it starts."))
        return self.cleaned_data

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if value} if self.is_valid() else {}

    def condition(self) -> Q:
        """A mistyped field selects nothing: the whole list could be taken for the answer."""
        if not self.is_valid():
            return Q(pk__in=[])
        return Q(*(each.condition(self.given[each.name]) for each in self._filters if each.name in self.given))
