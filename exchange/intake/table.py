"""A table found in a file: its rows in batches, and their cells as values."""

import csv
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, count, islice
from typing import Any

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.cells import as_shown, shown_beside
from exchange.intake.header import Column, Header
from exchange.intake.merged import unmerged
from exchange.intake.numbers import Number, Spelling
from exchange.intake.sheet import Sheet, Unreadable
from exchange.intake.texts import shown, text
from exchange.intake.unread import UnreadColumn, changes_figures, suspect_columns

SPELLING_SAMPLE_ROWS = 5_000
HIDDEN_ROWS_NAMED = 30
REMEMBERED_CELLS = 4_096  # Dates, series and prices repeat, and are parsed once.


Cells = tuple[str, ...]


class Batch:
    """The file's next rows. They are read as they are asked for, so that reading can overlap with storing."""

    def __init__(self, first_number: int, source: Iterator[Cells]) -> None:
        self.first_number = first_number  # As a spreadsheet numbers the file's rows.
        self._source = source
        self._rows: list[Cells] = []

    @property
    def rows(self) -> list[Cells]:
        self._read(None)
        return self._rows

    def slices(self, size: int) -> Iterator[tuple[int, list[Cells]]]:
        """A few rows at a time, each lot with the number of its first."""
        for start in count(0, size):
            self._read(size)
            if start >= len(self._rows):
                return
            yield self.first_number + start, self._rows[start : start + size]

    def _read(self, most: int | None) -> None:
        try:
            self._rows.extend(islice(self._source, most))
        except csv.Error as error:
            raise Unreadable(
                _("row {row} cannot be split into cells ({error}). Check its quotation marks").format(
                    row=self.first_number + len(self._rows), error=error
                )
            ) from error


class Table:
    def __init__(self, sheet: Sheet, header: Header, header_number: int, other_sheets: Sequence[Sheet] = ()) -> None:
        self.sheet = sheet
        self._other_sheets = other_sheets
        self._guards: list[UnreadColumn] = []
        self.header = header
        self.header_number = header_number
        self.counted_from = header_number  # Messages give the row after the header the next number.
        self._titled = {place for place, title in enumerate(header.titles) if title.strip()}
        numeric = [column.name for column in header.layout.columns if isinstance(column.reader, Number)]
        self._numeric = {header.places[name] for name in numeric if name in header.places}
        self._sample = [row for batch in islice(self.batches(SPELLING_SAMPLE_ROWS), 1) for row in batch.rows]
        cells = (self._cell(row, name) for row in self._sample for name in numeric)
        spelling = Spelling.of(cells, comma_is_free=sheet.comma_is_free)
        self.readers = {column.name: self._reader(column, spelling) for column in header.layout.columns}

    def batches(self, size: int) -> Iterator[Batch]:
        # Tuples of text, unlike lists, drop out of the garbage collector's rounds.
        rows: Iterator[Cells] = map(tuple, islice(self.sheet.rows(), self.header_number, None))
        if self.sheet.looks.number_formats:
            rows = map(self._as_shown, count(self.header_number + 1), rows)
        if self.sheet.looks.merged:
            numbered, width = enumerate(rows, self.header_number + 1), len(self.header.titles)
            rows = unmerged(numbered, self.sheet.looks.merged, width=width, figures=self._numeric)
        if self._guards:
            rows = map(self._guarded, count(self.counted_from + 1), rows)
        for number in count(self.counted_from + 1, size):
            first = Batch(number, islice(rows, 1)).rows
            if not first:
                return
            yield Batch(number, chain(first, islice(rows, size - 1)))

    def guard_unread_columns(self) -> None:
        """From now on, refuse the file at a cell that is not read and would change its row's meaning."""
        self._guards = suspect_columns(self.header, self._sample)
        for number, words, is_beside in self._texts_about_figures():
            if changes_figures(words, self.header.layout, is_beside=is_beside):
                said = _("row {row} shows {value}, which would change its figures. If it does not, use --confirm")
                raise Unreadable(said.format(row=number, value=shown(words)))

    def _texts_about_figures(self) -> Iterator[tuple[int, str, bool]]:
        """The titles, and what figures' formats show: each with its row, and whether it stands beside a figure."""
        for number, row in enumerate(islice(self.sheet.rows(), max(self.header_number - 1, 0)), 1):
            for place, cell in enumerate(row):
                yield number, cell, number == self.header_number - 1 and place in self._numeric
        seen: set[str] = set()
        for number, formats in self.sheet.looks.number_formats.items():
            for number_format in {formats[place] for place in self._numeric & formats.keys()} - seen:
                seen.add(number_format)
                yield number, shown_beside(number_format), True

    def _guarded(self, number: int, row: Cells) -> Cells:
        for guard in self._guards:
            if cause := guard.cause(row):
                raise Unreadable(_("row {row}: {cause}").format(row=number, cause=cause))
        return row

    def _as_shown(self, number: int, row: Cells) -> Cells:
        """A code is what its cell shows. A figure is the number in it, whatever is shown around that."""
        if not (formats := self.sheet.looks.number_formats.get(number)):
            return row
        return tuple(
            as_shown(cell, formats[place]) if place in formats and place not in self._numeric else cell
            for place, cell in enumerate(row)
        )

    def hidden_parts(self) -> Iterator[str]:
        """Sentences on what a person who looks at the workbook does not see, or what Troy leaves out."""
        looks = self.sheet.looks
        for is_hidden, said in (
            (True, _("Hidden sheets are not read: {names}.")),
            (False, _("Other sheets are not read: {names}.")),
        ):
            if names := [shown(sheet.name) for sheet in self._other_sheets if sheet.looks.is_hidden == is_hidden]:
                yield said.format(names=", ".join(names))
        if columns := [
            self.header.titles[place] for place in self.header.places.values() if place in looks.hidden_columns
        ]:
            yield _("Hidden columns are read too: {titles}.").format(titles=", ".join(map(shown, columns)))
        numbered = enumerate(self.sheet.rows(), 1) if looks.hidden_rows else iter(())
        rows = [str(n) for n, row in numbered if n > self.header_number and n in looks.hidden_rows and any(row)]
        if rows:
            listed = ", ".join(rows[:HIDDEN_ROWS_NAMED]) + (", …" if rows[HIDDEN_ROWS_NAMED:] else "")
            yield _("Hidden or filtered rows are read too ({count}): {rows}.").format(count=len(rows), rows=listed)

    def is_blank(self, row: Cells) -> bool:
        name = self.header.layout.skip_blank
        return not (self._cell(row, name).strip("0.,") if name else "".join(row).strip())

    def values(self, row: Cells) -> dict[str, Any]:
        """The row by field. A refusal names every bad cell in it."""
        if stray := [cell for place, cell in enumerate(row) if place not in self._titled and cell.strip()]:
            raise Refused(
                _("{value} stands under no column; a cell that contains the separator needs quotation marks").format(
                    value=shown(stray[0])
                )
            )
        if len(row) > len(self.header.titles) and not self.sheet.comma_is_free:
            raise Refused(_("it has more cells than the header; a decimal comma needs quotation marks here"))
        values, problems = dict(self.header.layout.constants), []
        for column in self.header.layout.columns:
            try:
                values[column.field or column.name] = self.readers[column.name](self._cell(row, column.name))
            except Refused as problem:
                problems.append(f"{self.header.titles[self.header.places[column.name]].strip()} {problem}")
        if problems:
            raise Refused("; ".join(problems))
        if field := self.header.layout.others_field:
            filled = ((name, row[place]) for name, place in self.header.others.items() if place < len(row))
            values[field] = {name: text(cell) for name, cell in filled if cell.strip()}
        return values

    def _cell(self, row: Cells, name: str) -> str:
        place = self.header.places.get(name)
        return row[place].strip() if place is not None and place < len(row) else ""

    @staticmethod
    def _reader(column: Column, spelling: Spelling) -> Callable[[str], Any]:
        read = partial(column.reader.read, spelling=spelling) if isinstance(column.reader, Number) else column.reader

        @lru_cache(REMEMBERED_CELLS)
        def read_cell(cell: str) -> Any:
            if (stripped := cell.strip()) and not (column.may_be_blank and stripped in "-–—"):
                return read(stripped)
            if column.optional or column.may_be_blank:
                return column.default
            raise Refused(_("is empty"))

        return read_cell
