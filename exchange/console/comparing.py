"""An import's rows beside those that they replace or take over from."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from exchange.core.labels import label
from exchange.core.words import _, figure
from exchange.intake import dates
from exchange.intake.importer import Importer, Record
from exchange.intake.numbers import NONE, Number
from exchange.intake.run import Outcome, key_text
from exchange.intake.services import shown_cells

JUMPS_NAMED = 10


def _pairs(outcome: Outcome) -> Iterator[tuple[Record, Record]]:
    """Each new row with its old one, or with itself if it has none."""
    for change, predecessor in zip(outcome.first_changes, outcome.predecessors, strict=True):
        yield change.new, change.old or predecessor or change.new


def compared_rows(importer: type[Importer[Any]], outcome: Outcome) -> list[list[tuple[str, str | None]]]:
    """As `Effect.rows` takes them."""
    layout = importer.layouts[0]
    return [
        [
            (cell, before if before != cell else None)
            for cell, before in zip(shown_cells(layout, new), shown_cells(layout, old), strict=True)
        ]
        for new, old in _pairs(outcome)
    ]


def jump_warnings(importer: type[Importer[Any]], outcome: Outcome) -> list[str]:
    """A slipped zero or decimal point passes every other check, since the figure that it makes is a possible one."""
    found = []
    for new, old in _pairs(outcome):
        for column in (each for each in importer.layouts[0].columns if isinstance(each.reader, Number)):
            values = [getattr(record, column.field or column.name) for record in (old, new)]
            names = {"key": key_text(new), "column": label(column.name)}
            if all(isinstance(value, Decimal | int) for value in values):
                before, after = map(Decimal, values)
                if how := _jump(before, after, importer.large_jump):
                    said = _("Large jump in {key}: “{column}” goes from {old} to {new}, {how}.")
                    found.append(said.format(old=figure(before), new=figure(after), how=how, **names))
            elif isinstance(values[0], Decimal | int) and values[1] == NONE:
                said = _("Large jump in {key}: “{column}” was {old}, and now there is none.")
                found.append(said.format(old=figure(Decimal(values[0])), **names))
    more = len(found) - JUMPS_NAMED
    return found[:JUMPS_NAMED] + ([_("More large jumps: {count}.").format(count=more)] if more > 0 else [])


def undoing_warnings(importer: type[Importer[Any]], outcome: Outcome) -> list[str]:
    """A version states every term, so one that was scheduled earlier for a later day puts its own values back."""
    layout, found = importer.layouts[0], []
    own = {change.new.key for change in outcome.first_changes}
    for new, old in _pairs(outcome):
        later = outcome.successors.get(new.key)
        if later is None or later.key in own:
            continue
        cells = zip(layout.columns, *(shown_cells(layout, record) for record in (old, new, later)), strict=True)
        for column, before, after, then in cells:
            is_stated = getattr(later, column.field or column.name) not in (None, "")
            if before != after != then and is_stated and column.reader is not dates.day:
                said = _("“{column}” is {new} only until the stored version {later} takes over and makes it {then}.")
                found.append(said.format(column=label(column.name), new=after, later=key_text(later), then=then))
    return found[:JUMPS_NAMED]


def _jump(before: Decimal, after: Decimal, large: Decimal) -> str:
    if before == after:
        return ""
    if before * after <= 0:
        return _("so its sign changes") if before and after else _("to or from nothing")
    factor = max(after / before, before / after)
    if factor < large:
        return ""
    if factor < 2:
        return f"{after / before - 1:+.0%}".replace("-", "−")
    times = figure(round(factor, 1))
    return (_("multiplied by {times}") if abs(after) > abs(before) else _("divided by {times}")).format(times=times)
