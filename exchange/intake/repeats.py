"""A spreadsheet drops the zeros of 000123, and the file then comes again with what looks like a new row, 123."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.db.models import Q

from exchange.core.codes import Code
from exchange.core.words import _
from exchange.intake.importer import Change, Importer, R, in_slices


def likely_repeats(importer: Importer[R], changes: Sequence[Change[R]]) -> dict[int, str]:
    """By row, those that differ from a stored one only in the leading zeros of their number."""
    if importer.numbered_by is None or importer.options.confirm:
        return {}
    model, name = importer.numbered_by
    problems = {}
    for some in in_slices([each for each in changes if not each.old and getattr(each.new, name).key.isdigit()]):
        by_number = {getattr(each.new, name).key.lstrip("0"): each for each in some}
        days = {getattr(each.new, importer.layouts[0].day_field or "") for each in some}
        alike = model._default_manager.filter(Q(key__startswith="0", date__in=days) | Q(key__in=by_number))
        twins = [
            _renumbered(by_number[key.lstrip("0")].new, name, key)
            for key in alike.values_list("key", flat=True)
            if key.lstrip("0") in by_number
        ]
        for stored in set(twins) & set(importer.stored(twins)):
            change = by_number[getattr(stored, name).key.lstrip("0")]
            problems[change.row] = repeat_sentence(getattr(change.new, name), getattr(stored, name))
    return problems


def _renumbered(record: R, name: str, key: str) -> R:
    changed: dict[str, Any] = {name: Code.of(key)}
    return replace(record, **changed)


def repeat_sentence(new: object, stored: object) -> str:
    return _(
        "{new} looks like a repeat of {stored}, from which it differs only in its leading zeros; "
        "if it is another, use --confirm"
    ).format(new=new, stored=stored)
