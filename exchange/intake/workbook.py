"""XLSX workbooks as rows of text, so that their cells are read by the same code as CSV's."""

import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from typing import IO
from xml.parsers import expat

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.cells import cell_text
from exchange.intake.inspection import BUILT_IN_PERCENT_FORMATS as BUILT_IN_PERCENT_FORMATS
from exchange.intake.inspection import MAX_CELLS as MAX_CELLS
from exchange.intake.inspection import MAX_UNPACKED_MB as MAX_UNPACKED_MB
from exchange.intake.inspection import SheetSurvey, inspect, require_cells
from exchange.intake.sheet import Looks, Sheet


def sheets(stream: IO[bytes]) -> list[Sheet]:
    try:
        surveys = inspect(stream)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        loaded, hidden = [], {each.name for each in book.sheets_metadata if each.visible != SheetVisibleEnum.Visible}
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
        Sheet(
            sheet.name,
            partial(_rows, sheet),
            partial(_fraction, sheet),
            True,
            _looks(sheet, surveys.get(sheet.name, SheetSurvey()), sheet.name in hidden),
        )
        for sheet in loaded
        if sheet.end
    ]


def _rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    return ([cell_text(cell) for cell in row] for row in sheet.iter_rows())


def _fraction(sheet: CalamineSheet, row: int) -> float:
    return row / (sheet.total_height + 1)


def _looks(sheet: CalamineSheet, survey: SheetSurvey, is_hidden: bool) -> Looks:
    first = sheet.start[1] + 1 if sheet.start else 1  # The reader's rows start at the first column that is used.
    return Looks(
        is_hidden=is_hidden,
        hidden_rows=survey.hidden_rows,
        hidden_columns={
            place for place in range(sheet.width) if any(place + first in each for each in survey.hidden_columns)
        },
        number_formats={
            row: {column - first: text for column, text in formats.items()}
            for row, formats in survey.number_formats.items()
        },
        merged=[(rows, range(columns.start - first, columns.stop - first)) for rows, columns in survey.merged],
    )
