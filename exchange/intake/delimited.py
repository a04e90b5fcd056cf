"""CSV and other delimited text as rows."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import IO

from exchange.intake import encoding
from exchange.intake.sheet import Sheet

SEPARATORS = ",;\t|"


def sheets(stream: IO[bytes], size: int) -> list[Sheet]:
    """The file under each separator. The right one is the one that yields the header."""
    codec = encoding.detect(stream)
    return [
        Sheet(
            name="",
            rows=partial(_rows, stream, codec, separator),
            fraction_read=lambda row: stream.tell() / size,
            comma_is_free=separator != ",",
        )
        for separator in SEPARATORS
    ]


class _BorrowedText(io.TextIOWrapper):
    def close(self) -> None:
        """The stream stays open, to be read again under another separator."""


def _rows(stream: IO[bytes], codec: str, separator: str) -> Iterator[list[str]]:
    stream.seek(0)
    text = _BorrowedText(stream, encoding=codec, newline="")
    # Strict, or a stray quote would silently swallow the rows after it.
    return csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)


def written(rows: Iterable[Sequence[str]]) -> bytes:
    """A file that the reader takes, for rows that came some other way."""
    content = io.StringIO()
    csv.writer(content, delimiter=";").writerows(rows)
    return content.getvalue().encode()
