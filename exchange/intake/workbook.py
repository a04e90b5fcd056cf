"""XLSX workbooks as rows of text, so that their cells are read by the same code as CSV's."""

import zipfile
import zlib
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import IO
from xml.parsers import expat

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.inspection import BUILT_IN_PERCENT_FORMATS as BUILT_IN_PERCENT_FORMATS
from exchange.intake.inspection import MAX_CELLS as MAX_CELLS
from exchange.intake.inspection import MAX_UNPACKED_MB as MAX_UNPACKED_MB
from exchange.intake.inspection import inspect, require_cells
from exchange.intake.numbers import could_be_thousands
from exchange.intake.sheet import Sheet

EXCEL_DIGITS = 15


def sheets(stream: IO[bytes]) -> list[Sheet]:
    try:
        inspect(stream)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        loaded = []
        for name in (sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet):
            loaded.append(book.get_sheet_by_name(name))
            require_cells(sum(sheet.height * sheet.width for sheet in loaded))  # Many sheets can name one part.
    except (
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        CalamineError,
        RuntimeError,
        EOFError,
        ValueError,
        LookupError,
    ) as error:
        raise Refused(_("the workbook is damaged ({error}). Save it again as XLSX").format(error=error)) from error
    return [
        Sheet(sheet.name, partial(_rows, sheet), partial(_fraction, sheet), comma_is_free=True)
        for sheet in loaded
        if sheet.end
    ]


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
