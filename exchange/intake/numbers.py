"""Numbers as people and spreadsheets write them: 1342.84, 1 342,84, 1,342.84."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Final, Literal

from exchange.core.errors import Refused
from exchange.core.fields import DECIMAL_PLACES, WHOLE_DIGITS
from exchange.core.words import _
from exchange.intake.texts import is_none, shown

NONE: Final = "none"  # What a column that allows it holds where there is no figure; not the same as a blank.

_SPACES_AND_SIGNS = str.maketrans("\u00a0\u202f\u2009'’−–", "     --")
_SIMPLE = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?P<gap>[ .,])[0-9]{3}((?P=gap)[0-9]{3})*((?!(?P=gap))[.,][0-9]+)?")
_BELOW_ZERO = re.compile(r"\( ?([0-9][0-9 .,]*?) ?\)|([0-9][0-9 .,]*?) ?-|- ([0-9][0-9 .,]*)")
_THOUSANDS_OR_FRACTION = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def could_be_thousands(text: str) -> bool:
    """True of 1,342 and 17.035, where the mark may start a fraction or set off thousands."""
    return _THOUSANDS_OR_FRACTION.fullmatch(text) is not None


def _with_sign_first(cell: str) -> str:
    """Accountants also write −400 as (400) and as 400−."""
    text = cell.translate(_SPACES_AND_SIGNS)
    found = _BELOW_ZERO.fullmatch(text)
    return f"-{found[found.lastindex or 0]}" if found else text


def _ungrouped(text: str) -> str | None:
    if _SIMPLE.fullmatch(text):
        return text
    grouped = _GROUPED.fullmatch(text)
    return text.replace(grouped["gap"], "") if grouped else None


@dataclass(frozen=True)
class Spelling:
    """What a file's other numbers show about how it writes fractions."""

    marks_seen: frozenset[str] = frozenset()
    comma_is_free: bool = False

    @classmethod
    def of(cls, cells: Iterable[str], *, comma_is_free: bool) -> "Spelling":
        texts = {_with_sign_first(cell.strip()) for cell in cells}
        certain = "".join(_ungrouped(text) or "" for text in texts if not could_be_thousands(text))
        return cls(frozenset(mark for mark in ".," if mark in certain), comma_is_free)

    def starts_fraction(self, mark: str, *, three_places_are_usual: bool) -> bool:
        if self.marks_seen:
            return self.marks_seen == {mark}
        return three_places_are_usual and (mark == "." or self.comma_is_free)


@dataclass(frozen=True)
class Number:
    """Reads a column of numbers. Whole ones come back as int, the rest as Decimal."""

    places: int = DECIMAL_PLACES
    least: Decimal | int | None = None  # With None, anything above zero.
    most: Decimal | int = 10**WHOLE_DIGITS - 1
    allow_none: bool = False
    often_thousands: bool = False  # So 7,650 is not taken for a fraction on trust, however many places are allowed.

    def read(self, cell: str, *, spelling: Spelling) -> Decimal | int | Literal["none"]:
        if self.allow_none and is_none(cell):
            return NONE
        return self.checked(self._value(cell, spelling), cell)

    def checked(self, value: Decimal, cell: str = "") -> Decimal | int:
        """The number, if it is within this column's limits. A refusal quotes the `cell` that it was read from."""
        if not value.is_finite():
            raise Refused(_("{value} is not a number").format(value=shown(str(value))))
        cell = cell or f"{value:f}"
        if self.least is None and value <= 0:
            raise Refused(_("{value} must be above zero").format(value=shown(cell)))
        if self.least is not None and value < self.least:
            raise Refused(_("{value} is below the least allowed, {least}").format(value=shown(cell), least=self.least))
        if value > self.most:
            raise Refused(_("{value} is above the most allowed, {most}").format(value=shown(cell), most=self.most))
        if value != round(value, self.places):
            if self.places == 0:
                raise Refused(_("{value} is not a whole number").format(value=shown(cell)))
            raise Refused(
                _("{value} has more than {places} decimal places").format(value=shown(cell), places=self.places)
            )
        return int(value) if self.places == 0 else value

    def _value(self, cell: str, spelling: Spelling) -> Decimal:
        text = _with_sign_first(cell)
        usual = self.places > 2 and not self.often_thousands
        if could_be_thousands(text) and not spelling.starts_fraction(text[-4], three_places_are_usual=usual):
            fraction = text.replace(",", ".")
            # With three places it would be refused again, so a zero is taken off or put on.
            fraction = fraction[:-1] if fraction.endswith("0") else fraction + "0"
            raise Refused(
                _("{value} could mean {fraction} or {thousands}; write it as one of those").format(
                    value=shown(cell), fraction=fraction, thousands=text[:-4] + text[-3:]
                )
            )
        simple = _ungrouped(text)
        if simple is None:
            raise Refused(_("{value} is not a number").format(value=shown(cell)))
        return Decimal(simple.replace(",", "."))
