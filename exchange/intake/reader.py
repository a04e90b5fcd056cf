"""The one file reader: from bytes to a table, whatever the format, encoding, separator and header."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import IO

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import delimited, workbook
from exchange.intake.header import Header, Layout
from exchange.intake.sheet import Sheet
from exchange.intake.table import Table

MAX_FILE_MB = 1024
MAX_TITLE_ROWS = 50
MAX_COLUMNS = 200

_ZIP = b"PK\x03\x04"
_OLD_OR_LOCKED_EXCEL = b"\xd0\xcf\x11\xe0"


def read_table(stream: IO[bytes], layouts: Sequence[Layout]) -> Table:
    """The file's table in one of the layouts. The format is told by content, not by the file's name."""
    found = []
    near_misses: dict[Sheet, list[tuple[int, Header]]] = defaultdict(list)
    for sheet in (sheets := _sheets(stream)):
        for number, headers in _candidates(sheet, layouts):
            if fitting := [header for header in headers if not header.missing]:
                found.append((number, sheet, max(fitting, key=lambda header: len(header.places))))
                break
            near_misses[sheet].append((number, headers[0]))
    for sheet in (sheet for _number, sheet, _header in found if sheet.looks.is_hidden):
        said = _("sheet {name} holds such a table, but is hidden. Show it if it is meant to be read, or delete it")
        raise Refused(said.format(name=repr(sheet.name)))
    if len({sheet.name for _number, sheet, _header in found}) > 1:
        names = ", ".join(repr(sheet.name) for _number, sheet, _header in found)
        raise Refused(_("sheets {names} each hold such a table. Save them as separate files").format(names=names))
    if not found:
        raise _no_header([miss for misses in near_misses.values() for miss in misses], layouts[0])
    # Under a wrong separator, a cell of text further down could pass for the header.
    number, chosen, header = min(found, key=lambda each: each[0])
    header.check()
    for sheet, misses in near_misses.items():
        # Another sheet with most of the columns is meant to be read too, and must not be left out unseen.
        if sheet.name != chosen.name and any(len(header.places) > len(header.missing) for _row, header in misses):
            raise Refused(
                _("sheet {name}: {cause}").format(name=repr(sheet.name), cause=_no_header(misses, layouts[0]))
            )
    return Table(chosen, header, number, other_sheets=[sheet for sheet in sheets if sheet.name != chosen.name])


def _sheets(stream: IO[bytes]) -> list[Sheet]:
    size = stream.seek(0, io.SEEK_END)
    if size == 0:
        raise Refused(_("the file is empty"))
    if size > MAX_FILE_MB << 20:
        raise Refused(_("the file is larger than {most} MB. Split it").format(most=MAX_FILE_MB))
    stream.seek(0)
    signature = stream.read(4)
    if signature == _OLD_OR_LOCKED_EXCEL:
        from exchange.intake import old_workbook  # Few files need it, and it is slow to load.

        return old_workbook.sheets(stream)
    return workbook.sheets(stream) if signature == _ZIP else delimited.sheets(stream, size)


def _candidates(sheet: Sheet, layouts: Sequence[Layout]) -> Iterator[tuple[int, list[Header]]]:
    try:
        for number, row in enumerate(islice(sheet.rows(), MAX_TITLE_ROWS + 1), 1):
            if len(row) <= MAX_COLUMNS:
                yield number, [Header(layout, row) for layout in layouts]
    except csv.Error:
        return  # Under a wrong separator the quotes fall out of place.


def _no_header(near_misses: list[tuple[int, Header]], layout: Layout) -> Refused:
    number, nearest = max(near_misses, key=lambda miss: len(miss[1].places), default=(0, None))
    if nearest and nearest.places:
        return Refused(
            _("the header in row {row} lacks {missing}. The columns are: {layout}").format(
                row=number, missing=", ".join(nearest.missing), layout=layout
            )
        )
    return Refused(
        _("no header was found in the first {rows} rows. The columns are: {layout}").format(
            rows=MAX_TITLE_ROWS + 1, layout=layout
        )
    )
