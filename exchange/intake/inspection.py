"""A look through an XLSX workbook before it is loaded.

It refuses what would exhaust memory or time, or be misread, and notes how each sheet looks to a person.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.cells import shows_more, shows_percent

MAX_UNPACKED_MB = 128
MAX_PARTS = 2_000
MAX_CELLS = 5_000_000  # The reader allocates the whole rectangle, empty cells too.
# Real sheets pack 5 to 30 times. One that packs far better is small to send and slow to read.
MAX_PACKING, ANY_PACKING_MB = 100, 4
SHORT_TEXT = 50  # Every cell could hold one of these within a few hundred MB.
MAX_FORMAT_LENGTH = 255  # Excel's own limit.
BUILT_IN_PERCENT_FORMATS = ("9", "10")

_CELL_ADDRESS = re.compile(r"([A-Za-z]+)([0-9]+)")
_TRUE = ("1", "true")
_PART_LISTED = b"PK\x01\x02"


@dataclass
class SheetSurvey:
    """Rows and columns are numbered from 1."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    number_formats: dict[int, dict[int, str]] = field(default_factory=dict)
    merged: list[tuple[range, range]] = field(default_factory=list)  # The rows and the columns of each.


def inspect(stream: IO[bytes]) -> dict[str, SheetSurvey]:
    """By the sheet's name."""
    _require_few_parts(stream)
    with zipfile.ZipFile(stream) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise Refused(_("this archive is not an XLSX workbook. Save the table as XLSX or CSV"))
        parts = archive.infolist()
        _require_size(sum(part.file_size for part in parts))
        if (
            sum(part.file_size - MAX_PACKING * part.compress_size for part in parts if _is_dense(part))
            > ANY_PACKING_MB << 20
        ):
            raise Refused(
                _("the workbook is packed more than {most} times, as no real one is. Save it as CSV").format(
                    most=MAX_PACKING
                )
            )
        names, is_calculated = _sheets_of(archive)
        survey, found = _Survey(_styles(archive), _shared_lengths(archive), is_calculated), {}
        for part in parts:
            if part.filename.lower().endswith((".xml", ".rels")) or (
                "worksheets/" in part.filename.lower() and not part.is_dir()
            ):
                with archive.open(part) as content:
                    found[_file_name(part.filename)] = survey.read(content)
    return {name: found.get(file_name, SheetSurvey()) for name, file_name in names.items()}


def error_in(cell: str) -> Refused:
    """The reader would give such a cell as empty, and an optional column would lose its value."""
    return Refused(_("cell {cell} holds a formula error. Correct or clear it").format(cell=cell))


def percentage_in(cell: str) -> Refused:
    """It shows 20% and holds 0.2, and nothing says which of the two is meant."""
    return Refused(_("cell {cell} is formatted as a percentage. Type the figure as a plain number").format(cell=cell))


def require_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise Refused(
            _("the workbook spans more than {most} cells. Clear stray cells, or save it as CSV").format(most=MAX_CELLS)
        )


def _is_dense(part: zipfile.ZipInfo) -> bool:
    return part.file_size > MAX_PACKING * part.compress_size


def _require_size(size: int) -> None:
    if size > MAX_UNPACKED_MB << 20:
        raise Refused(_("the workbook unpacks to more than {most} MB. Save it as CSV").format(most=MAX_UNPACKED_MB))


def _require_few_parts(stream: IO[bytes]) -> None:
    """By counting their marks, since opening the archive would make an object of each."""
    _require_size(stream.seek(0, 2))
    stream.seek(0)
    if sum(block.count(_PART_LISTED) for block in iter(lambda: stream.read(1 << 20), b"")) > MAX_PARTS:
        raise Refused(
            _("the archive has more than {most} parts. Save the table alone, as XLSX or CSV").format(most=MAX_PARTS)
        )


def _scan(
    part: IO[bytes], on_element: Callable[[str, dict[str, str]], None], on_text: Callable[[str], None] | None = None
) -> None:
    def refuse_doctype(*declaration: object) -> None:
        raise Refused(_("the workbook declares XML entities, which no spreadsheet writes"))

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.CharacterDataHandler = on_element, on_text
    parser.ParseFile(part)


def _scan_named(archive: zipfile.ZipFile, name: str, *handlers: Callable[..., None]) -> None:
    for part in (part for part in archive.infolist() if part.filename.lower().replace("\\", "/") == name):
        with archive.open(part) as content:
            _scan(content, *handlers)


def _file_name(path: str) -> str:
    return posixpath.normpath("/" + path.lower().replace("\\", "/").lstrip("/"))


def _sheets_of(archive: zipfile.ZipFile) -> tuple[dict[str, str], bool]:
    """The part that holds each sheet, by the sheet's name; and whether the formulas have been calculated."""
    links, targets, asks_to_calculate = {}, {}, []

    def on_element(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "sheet":
            links[attributes.get("name", "")] = next((v for k, v in attributes.items() if k.endswith(":id")), "")
        elif tag == "Relationship":
            targets[attributes.get("Id")] = _file_name(posixpath.join("xl", attributes.get("Target", "")))
        elif tag == "calcPr":
            asks_to_calculate.append(attributes.get("fullCalcOnLoad") in _TRUE)

    for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"):
        _scan_named(archive, part, on_element)
    return {name: targets.get(link, "") for name, link in links.items()}, not any(asks_to_calculate)


def _styles(archive: zipfile.ZipFile) -> dict[str, str]:
    """The number format of each cell style that has one of its own, by the style's index."""
    formats, styles = dict.fromkeys(BUILT_IN_PERCENT_FORMATS, "0%"), []

    def on_element(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "numFmt":
            formats.setdefault(attributes.get("numFmtId", ""), attributes.get("formatCode", "")[:MAX_FORMAT_LENGTH])
        elif tag == "xf":
            styles.append(attributes.get("numFmtId", ""))
        elif tag == "cellXfs":  # The styles listed before it are named ones, which cells do not refer to.
            styles.clear()

    _scan_named(archive, "xl/styles.xml", on_element)
    return {str(index): formats[number] for index, number in enumerate(styles) if number in formats}


def _shared_lengths(archive: zipfile.ZipFile) -> dict[int, int]:
    """Of the long shared texts, by index. Each cell that names one gets a copy of its own."""
    lengths: list[int] = []

    def on_element(name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "si":
            lengths.append(0)
        elif tag == "sst":  # The reader makes room for as many as it declares.
            require_cells(_whole(attributes.get("uniqueCount", "")))

    def on_text(text: str) -> None:
        if lengths:
            lengths[-1] += len(text)

    _scan_named(archive, "xl/sharedstrings.xml", on_element, on_text)
    return {index: length for index, length in enumerate(lengths) if length > SHORT_TEXT}


def _whole(text: str) -> int:
    """Zero if it is none, and merely large if it is very long."""
    return int(digits[:20]) if (digits := text.strip().lstrip("+0")).isdecimal() else 0


@lru_cache(1_024)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))


class _Survey:
    """One pass over each part: how far its values reach, whether any would be misread, and how it looks."""

    def __init__(self, styles: dict[str, str], shared_lengths: dict[int, int], is_calculated: bool) -> None:
        self._percent_styles = {index for index, text in styles.items() if shows_percent(text)}
        self._telling_styles = {index: text for index, text in styles.items() if shows_more(text)}
        self._shared_lengths = shared_lengths
        # A program that writes formulas without calculating them stores a zero, and asks Excel to calculate.
        self._no_values = {""} if is_calculated else {"", "0"}
        self._earlier_area = self._copied = 0

    def read(self, part: IO[bytes]) -> SheetSurvey:
        self._found, self._address, self._kind, self._style, self._tag = SheetSurvey(), "", "", "", ""
        self._formula_value: str | None = None  # None unless the cell is a formula.
        self._row = self._column = self._rows = self._columns = 0
        _scan(part, self._element, self._text)
        self._end_cell()
        self._earlier_area += self._rows * self._columns
        return self._found

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        self._tag = tag = name.rpartition(":")[2]
        if tag == "c":
            self._end_cell()
            self._cell(attributes)
        elif tag in ("v", "is"):
            self._value()
        elif tag == "f" and self._kind:
            self._formula_value = ""
        elif tag == "row":  # A row or a cell with no address follows the one before.
            self._row, self._column = _whole(attributes.get("r", "")) or self._row + 1, 0
            if _is_hidden(attributes, "ht"):
                self._found.hidden_rows.add(self._row)
        elif tag == "col" and _is_hidden(attributes, "width"):
            first, last = (_whole(attributes.get(end, "")) for end in ("min", "max"))
            self._found.hidden_columns.append(range(first, last + 1))
        elif tag == "mergeCell" and len(ends := _CELL_ADDRESS.findall(attributes.get("ref", ""))) == 2:
            (left, top), (right, bottom) = ((_column_number(letters), _whole(digits)) for letters, digits in ends)
            self._found.merged.append((range(top, bottom + 1), range(left, right + 1)))
        elif tag == "extLst":  # Its rules have formulas that belong to no cell.
            self._end_cell()

    def _cell(self, attributes: dict[str, str]) -> None:
        self._address, self._kind, self._style = (
            attributes.get("r", ""),
            attributes.get("t", "n"),
            attributes.get("s", ""),
        )
        if found := _CELL_ADDRESS.fullmatch(self._address):
            self._row, self._column = _whole(found[2]), _column_number(found[1])
        else:
            self._column += 1
        if self._kind == "e":
            raise error_in(self._address)

    def _value(self) -> None:
        if self._kind == "n" and self._style in self._percent_styles:
            raise percentage_in(self._address)
        if self._row > self._rows or self._column > self._columns:
            self._rows, self._columns = max(self._rows, self._row), max(self._columns, self._column)
            require_cells(self._earlier_area + self._rows * self._columns)
        if self._kind == "n" and self._style in self._telling_styles:
            self._found.number_formats.setdefault(self._row, {})[self._column] = self._telling_styles[self._style]
        if self._kind != "n" and self._formula_value is not None:  # Its value is a text, which may be empty.
            self._formula_value = None

    def _end_cell(self) -> None:
        if self._formula_value is not None and self._formula_value.strip() in self._no_values:
            said = _("cell {cell} holds a formula with no stored value. Open the workbook in Excel and save it again")
            raise Refused(said.format(cell=self._address))
        self._formula_value, self._kind = None, ""

    def _text(self, text: str) -> None:
        if self._tag == "v" and self._formula_value is not None:
            self._formula_value += text
        elif self._kind == "s" and (length := self._shared_lengths.get(_whole(text))):
            self._copied += length
            _require_size(self._copied)


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in _TRUE or attributes.get(size) in ("0", "0.0")
