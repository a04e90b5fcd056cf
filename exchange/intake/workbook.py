"""XLSX workbooks as rows of text, so that their cells are read by the same code as CSV's."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import IO
from xml.parsers import expat

from django.utils.translation import gettext as _
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from exchange.core.errors import Refused
from exchange.intake.numbers import could_be_thousands
from exchange.intake.sheet import Sheet

MAX_UNPACKED_MB = 128
MAX_CELLS = 5_000_000  # The reader allocates the whole rectangle, empty cells too.
EXCEL_DIGITS = 15

_CELL_ADDRESS = re.compile(r"([A-Z]+)([0-9]+)")


def sheets(stream: IO[bytes]) -> list[Sheet]:
    try:
        _inspect(stream)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        loaded = [
            book.get_sheet_by_name(sheet.name) for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, CalamineError, RuntimeError, EOFError) as error:
        raise Refused(_("the workbook is damaged ({error}). Save it again as XLSX").format(error=error)) from error
    return [
        Sheet(sheet.name, partial(_rows, sheet), partial(_fraction, sheet), comma_is_free=True)
        for sheet in loaded
        if sheet.end
    ]


def _inspect(stream: IO[bytes]) -> None:
    """Refuse what would exhaust memory or be misread, before the workbook is loaded."""
    with zipfile.ZipFile(stream) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise Refused(_("this archive is not an XLSX workbook. Save the table as XLSX or CSV"))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MB << 20:
            raise Refused(_("the workbook unpacks to more than {most} MB. Save it as CSV").format(most=MAX_UNPACKED_MB))
        area = 0
        for name in archive.namelist():
            if name.lower().endswith((".xml", ".rels")):
                with archive.open(name) as part:
                    area += _Survey(part).area
        if area > MAX_CELLS:
            raise Refused(
                _("the workbook spans more than {most} cells. Clear stray cells, or save it as CSV").format(
                    most=MAX_CELLS
                )
            )


class _Survey:
    """One pass over a part of the workbook: how far its values reach, and whether any is an error."""

    def __init__(self, part: IO[bytes]) -> None:
        self._address = ""
        self._rows = 0
        self._last_column = ""
        parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._element
        parser.ParseFile(part)

    @property
    def area(self) -> int:
        columns = 0
        for letter in self._last_column:
            columns = columns * 26 + ord(letter) - ord("A") + 1
        return self._rows * columns

    def _refuse_doctype(self, *declaration: object) -> None:
        raise Refused(_("the workbook declares XML entities, which no spreadsheet writes"))

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "c":
            self._address = attributes.get("r", "")
            # The reader would return such a cell as empty, and an optional column would lose its value.
            if attributes.get("t") == "e":
                raise Refused(_("cell {cell} holds a formula error. Correct or clear it").format(cell=self._address))
        elif tag in ("v", "is") and (address := _CELL_ADDRESS.fullmatch(self._address.upper())):
            self._rows = max(self._rows, int(address[2][:12]))
            if (len(address[1]), address[1]) > (len(self._last_column), self._last_column):
                self._last_column = address[1][:8]


def _rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    return ([_text(cell) for cell in row] for row in sheet.iter_rows())


def _fraction(sheet: CalamineSheet, row: int) -> float:
    return row / (sheet.total_height + 1)


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    # Excel keeps 15 digits; any beyond are noise of the binary form, as in 1342.8400000000001.
    rounded = f"{cell:.{EXCEL_DIGITS}g}"
    if "e+" in rounded:
        return rounded
    text = f"{Decimal(rounded):f}"
    # A number cell has one meaning; the extra zero keeps 17.035 from looking like seventeen thousand.
    return text + "0" if could_be_thousands(text) else text
