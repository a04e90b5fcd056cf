"""A look through a workbook before it is loaded, to refuse what would exhaust memory or time, or be misread."""

import re
import zipfile
from collections.abc import Callable
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from exchange.core.errors import Refused
from exchange.core.words import _

MAX_UNPACKED_MB = 128
MAX_PARTS = 2_000
MAX_CELLS = 5_000_000  # The reader allocates the whole rectangle, empty cells too.
# Real sheets pack 5 to 30 times. One that packs far better is small to send and slow to read.
MAX_PACKING, ANY_PACKING_MB = 100, 4
SHORT_TEXT = 50  # Every cell could hold one of these within a few hundred MB.
BUILT_IN_PERCENT_FORMATS = ("9", "10")

_CELL_ADDRESS = re.compile(r"([A-Za-z]+)([0-9]+)")
_PART_LISTED = b"PK\x01\x02"


def inspect(stream: IO[bytes]) -> None:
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
        survey = _Survey(_percent_styles(archive), _shared_lengths(archive))
        for part in parts:
            if part.filename.lower().endswith((".xml", ".rels")) or (
                "worksheets/" in part.filename.lower() and not part.is_dir()
            ):
                with archive.open(part) as content:
                    survey.read(content)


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

    _scan_named(archive, "xl/styles.xml", on_element)
    return {str(index) for index, number_format in enumerate(styles) if number_format in formats}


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
    """One pass over each part: how far its values reach, and whether any would be misread."""

    def __init__(self, percent_styles: set[str], shared_lengths: dict[int, int]) -> None:
        self._percent_styles, self._shared_lengths = percent_styles, shared_lengths
        self._earlier_area = self._copied = 0

    def read(self, part: IO[bytes]) -> None:
        self._is_percent = self._is_shared = False
        self._address = ""
        self._row = self._column = self._rows = self._columns = 0
        _scan(part, self._element, self._text if self._shared_lengths else None)
        self._earlier_area += self._rows * self._columns

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "c":
            self._cell(attributes)
        elif tag == "v" and self._is_percent:
            # It shows 20% and holds 0.2, and nothing says which of the two is meant.
            raise Refused(
                _("cell {cell} is formatted as a percentage. Type the figure as a plain number").format(
                    cell=self._address
                )
            )
        elif tag in ("v", "is") and (self._row > self._rows or self._column > self._columns):
            self._rows, self._columns = max(self._rows, self._row), max(self._columns, self._column)
            require_cells(self._earlier_area + self._rows * self._columns)
        elif tag == "row":  # A row or a cell with no address follows the one before.
            self._row, self._column = _whole(attributes.get("r", "")) or self._row + 1, 0

    def _cell(self, attributes: dict[str, str]) -> None:
        self._address, kind = attributes.get("r", ""), attributes.get("t", "n")
        if found := _CELL_ADDRESS.fullmatch(self._address):
            self._row, self._column = _whole(found[2]), _column_number(found[1])
        else:
            self._column += 1
        self._is_percent, self._is_shared = kind == "n" and attributes.get("s") in self._percent_styles, kind == "s"
        # The reader would return such a cell as empty, and an optional column would lose its value.
        if kind == "e":
            raise Refused(_("cell {cell} holds a formula error. Correct or clear it").format(cell=self._address))

    def _text(self, text: str) -> None:
        if self._is_shared and (length := self._shared_lengths.get(_whole(text))):
            self._copied += length
            _require_size(self._copied)
