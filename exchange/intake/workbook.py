"""XLSX workbooks as rows of text, so that their cells are read by the same code as CSV's."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import IO
from xml.parsers import expat

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.numbers import could_be_thousands
from exchange.intake.sheet import Sheet

MAX_UNPACKED_MB = 128
MAX_CELLS = 5_000_000  # The reader allocates the whole rectangle, empty cells too.
EXCEL_DIGITS = 15
BUILT_IN_PERCENT_FORMATS = ("9", "10")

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
        area, percent_styles = 0, _percent_styles(archive)
        for name in archive.namelist():
            if name.lower().endswith((".xml", ".rels")):
                with archive.open(name) as part:
                    area += _Survey(part, percent_styles).area
        if area > MAX_CELLS:
            raise Refused(
                _("the workbook spans more than {most} cells. Clear stray cells, or save it as CSV").format(
                    most=MAX_CELLS
                )
            )


def _scan(part: IO[bytes], on_element: Callable[[str, dict[str, str]], None]) -> None:
    def refuse_doctype(*declaration: object) -> None:
        raise Refused(_("the workbook declares XML entities, which no spreadsheet writes"))

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = on_element
    parser.ParseFile(part)


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    """The indexes of the cell styles that show a number times a hundred."""
    formats, styles = set(BUILT_IN_PERCENT_FORMATS), []

    def on_element(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "numFmt" and "%" in re.sub(r'"[^"]*"|\\.', "", attributes.get("formatCode", "")):
            formats.add(attributes.get("numFmtId", ""))
        elif tag == "xf":
            styles.append(attributes.get("numFmtId"))
        elif tag == "cellXfs":  # The styles listed before it are named ones, which cells do not refer to.
            styles.clear()

    if "xl/styles.xml" in archive.namelist():
        with archive.open("xl/styles.xml") as part:
            _scan(part, on_element)
    return {str(index) for index, number_format in enumerate(styles) if number_format in formats}


class _Survey:
    """One pass over a part of the workbook: how far its values reach, and whether any would be misread."""

    def __init__(self, part: IO[bytes], percent_styles: set[str]) -> None:
        self._percent_styles = percent_styles
        self._is_percent = False
        self._address = ""
        self._rows = 0
        self._last_column = ""
        _scan(part, self._element)

    @property
    def area(self) -> int:
        columns = 0
        for letter in self._last_column:
            columns = columns * 26 + ord(letter) - ord("A") + 1
        return self._rows * columns

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "c":
            self._address = attributes.get("r", "")
            self._is_percent = attributes.get("s") in self._percent_styles and attributes.get("t", "n") == "n"
            # The reader would return such a cell as empty, and an optional column would lose its value.
            if attributes.get("t") == "e":
                raise Refused(_("cell {cell} holds a formula error. Correct or clear it").format(cell=self._address))
        elif tag == "v" and self._is_percent:
            # It shows 20% and holds 0.2, and nothing says which of the two is meant.
            raise Refused(
                _("cell {cell} is formatted as a percentage. Type the figure as a plain number").format(
                    cell=self._address
                )
            )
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
