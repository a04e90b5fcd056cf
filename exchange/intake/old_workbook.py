"""XLS workbooks, which 1C still saves. xlrd reads them, because it also tells formats and what is hidden."""

import io
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import xlrd

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.cells import cell_text, shows_more, shows_percent
from exchange.intake.inspection import error_in, percentage_in, require_cells
from exchange.intake.sheet import Looks, Sheet

MAX_FILE_MB = 32


def sheets(stream: IO[bytes]) -> list[Sheet]:
    stream.seek(0)
    if len(content := stream.read((MAX_FILE_MB << 20) + 1)) > MAX_FILE_MB << 20:
        raise Refused(_("the file is larger than {most} MB. Split it").format(most=MAX_FILE_MB))
    try:
        # 1C leaves out the code page of its older files, and writes a container that strict readers refuse.
        options = {"encoding_override": "cp1251", "ignore_workbook_corruption": True, "logfile": io.StringIO()}
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, **options
        )
        found, cells = [], 0
        for sheet in map(book.sheet_by_index, range(book.nsheets)):
            require_cells(cells := cells + sheet.nrows * sheet.ncols)
            rows, looks = _read(book, sheet)
            if rows:
                found.append(Sheet(sheet.name, partial(_each, rows), partial(_fraction, len(rows)), True, looks))
    except Refused:
        raise
    except Exception as error:  # On a damaged file, xlrd fails in whatever way the bytes lead it to.
        said = _("the workbook is damaged or has a password ({error}). Save it as plain XLSX or CSV")
        raise Refused(said.format(error=error)) from error
    return found


def _each(rows: list[list[str]]) -> Iterator[list[str]]:
    return iter(rows)


def _fraction(height: int, row: int) -> float:
    return row / (height + 1)


def _read(book: Any, sheet: Any) -> tuple[list[list[str]], Looks]:
    styles = [getattr(book.format_map.get(style.format_key), "format_str", "") or "" for style in book.xf_list]
    percentages = {index for index, number_format in enumerate(styles) if shows_percent(number_format)}
    rows: list[list[str]] = []
    formats: dict[int, dict[int, str]] = defaultdict(dict)
    for row in range(sheet.nrows):
        rows.append([""] * sheet.ncols)
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                raise error_in(xlrd.cellname(row, column))
            if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percentages:
                raise percentage_in(xlrd.cellname(row, column))
            if cell.ctype == xlrd.XL_CELL_NUMBER and shows_more(styles[cell.xf_index]):
                formats[row + 1][column] = styles[cell.xf_index]
            rows[-1][column] = cell_text(_value(cell, book.datemode))
    return rows, Looks(
        is_hidden=bool(sheet.visibility),
        hidden_rows={row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden},
        hidden_columns={column for column, info in sheet.colinfo_map.items() if info.hidden or not info.width},
        number_formats=dict(formats),
        merged=[(range(top + 1, end + 1), range(left, stop)) for top, end, left, stop in sheet.merged_cells],
    )


def _value(cell: Any, date_mode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_DATE:
        return cell.value
    moment = xlrd.xldate_as_datetime(cell.value, date_mode)
    return moment.time() if cell.value < 1 else moment.date() if cell.value.is_integer() else moment
