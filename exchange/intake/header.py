"""The columns that a kind of file has, and finding their header in a file."""

import difflib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.utils.translation import get_language

from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import dates
from exchange.intake.numbers import Number
from exchange.intake.texts import shown, text

MISSPELLING_SIMILARITY = 0.8
DISTINCTIVE_LETTERS = 5

# Units that a heading may name after the column, as in "Цена, USD". Any other would change the meaning.
IN_USD = ("USD", "$", "долл.", "долл. США", "долларов США")
IN_BYN = ("BYN", "руб.", "бел. руб.", "рублей")
IN_LOTS = ("lots", "шт.", "лот", "лотов", "контрактов")


def squeezed(title: str) -> str:
    """One spelling for a heading, whatever its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", fold(title.replace("№", "номер").upper().replace("Ё", "Е").replace("$", "USD")))


@dataclass(frozen=True)
class Column:
    name: str
    reader: Callable[[str], Any] | Number
    titles: tuple[str, ...] = ()  # Other headings for it, the usual Russian one first.
    units: tuple[str, ...] = ()
    optional: bool = False  # The column may be absent, and its cells blank.
    default: Any = None  # What a blank then means.
    field: str = ""  # The record's field, where it cannot be called `name`.
    loose: bool = False  # A heading that only resembles it is another column, and no misspelling.
    may_be_blank: bool = False  # The column must be there, but a blank in it means `default`.
    blank_keeps: bool = False  # Its importer reads a blank as "leave what is stored", and "none" as "erase it".

    @cached_property
    def spellings(self) -> frozenset[str]:
        return frozenset(squeezed(title + unit) for title in (self.name, *self.titles) for unit in ("", *self.units))

    @property
    def heading(self) -> str:
        """One that the reader takes, in the user's language."""
        return self.titles[0] if self.titles and get_language() == "ru" else self.name

    def resembles(self, title: str) -> bool:
        """True of a misspelling, and of the column's name with words added, as in "Время публикации (UTC)"."""
        given = squeezed(title)
        contains = any(spelling in given for spelling in self.spellings if len(spelling) >= DISTINCTIVE_LETTERS)
        return contains or bool(difflib.get_close_matches(given, self.spellings, 1, MISSPELLING_SIMILARITY))


@dataclass(frozen=True)
class Layout:
    columns: tuple[Column, ...]
    constants: Mapping[str, Any] = field(default_factory=dict)  # Values that the layout itself implies.
    also_has: tuple[str, ...] = ()  # Unread columns by which another publisher's table is recognised.
    skip_blank: str = ""  # A column that such a table leaves blank, or zero, on days without a value.
    others_field: str = ""  # The field that takes every other column, by its heading in lower case.
    currencies: tuple[str, ...] = ()  # What an unread column of currencies may hold, beside the columns' own units.

    @property
    def day_field(self) -> str | None:
        """The record's field that says from which day a row counts: its first date."""
        days = (column for column in self.columns if column.reader is dates.day and not column.optional)
        return next((column.field or column.name for column in days), None)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def __str__(self) -> str:
        return ", ".join(f"[{column.heading}]" if column.optional else column.heading for column in self.columns)


@dataclass(frozen=True)
class Header:
    """A row of a file, matched against a layout."""

    layout: Layout
    titles: Sequence[str]

    @cached_property
    def _columns(self) -> list[Column | None]:
        by_spelling = {spelling: column for column in self.layout.columns for spelling in column.spellings}
        return [by_spelling.get(squeezed(title)) for title in self.titles]

    @cached_property
    def places(self) -> dict[str, int]:
        return {column.name: place for place, column in enumerate(self._columns) if column}

    @property
    def missing(self) -> list[str]:
        present = set(map(squeezed, self.titles))
        return [
            *(
                column.heading
                for column in self.layout.columns
                if not column.optional and column.name not in self.places
            ),
            *(title for title in self.layout.also_has if squeezed(title) not in present),
        ]

    @property
    def unknown(self) -> list[str]:
        expected = set(map(squeezed, self.layout.also_has))
        return [
            title.strip()
            for title, column in zip(self.titles, self._columns, strict=True)
            if title.strip() and not column and squeezed(title) not in expected
        ]

    @cached_property
    def others(self) -> dict[str, int]:
        """The place of each column that `Layout.others_field` takes."""
        unknown = set(self.unknown)
        found = [(text(title).lower(), place) for place, title in enumerate(self.titles) if title.strip() in unknown]
        if len({fold(name) for name, _place in found}) < len(found):
            raise Refused(_("two columns have the same heading. Keep one"))
        return dict(found)

    def check(self) -> None:
        """Refuse a header under which a column would be misread, or silently left out."""
        if self.layout.others_field:
            self.others  # noqa: B018 - it refuses a repeated heading
        for column in self.layout.columns:
            titles = [title for title, found in zip(self.titles, self._columns, strict=True) if found is column]
            if len(titles) > 1:
                raise Refused(
                    _("columns {titles} all mean {name}. Keep one").format(
                        titles=", ".join(map(shown, titles)), name=column.name
                    )
                )
            for title in () if titles or column.loose else self.unknown:
                if column.resembles(title):
                    raise Refused(
                        _("column {title} looks like {name}. Name it so, or remove it").format(
                            title=shown(title), name=column.name
                        )
                    )
