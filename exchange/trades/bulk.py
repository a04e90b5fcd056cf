"""The short cut for a file, or a batch of it, in which every trade is good and new.

It works column by column and remembers each distinct cell's answer, which comes from the same readers
and checks as the row-by-row path. It explains nothing: at the first doubt it stores nothing and leaves
the batch to that path.
"""

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import chain, islice, repeat
from typing import TypeVar

from django.db import IntegrityError, transaction

from exchange.core.ahead import made_ahead
from exchange.core.codes import MAX_CODE_LENGTH
from exchange.core.errors import Refused
from exchange.core.sql import copy_into
from exchange.futures.listing import Listing, price_in_ticks
from exchange.futures.models import Series
from exchange.futures.rules import SeriesCode
from exchange.intake.sheet import Unreadable
from exchange.intake.table import Batch, Cells, Table
from exchange.members.selectors import AccountIds
from exchange.trades.models import Trade

COLUMNS = (
    "code",
    "key",
    "date",
    "series_id",
    "price_ticks",
    "quantity",
    "buyer_id",
    "seller_id",
    "buyer_is_maker",
    "seller_is_maker",
    "time",
    "file_import_id",
    "file_row",
)
SLICE_ROWS = 1_000  # Small enough that PostgreSQL stores one slice while the next is prepared.
SLICES_A_COPY = 200
REMEMBERED = 300_000

# Ids, one a line, that `texts.code` would return unchanged.
_PLAIN_IDS = re.compile(rf"(?:[A-Za-z0-9][A-Za-z0-9_./:-]{{0,{MAX_CODE_LENGTH - 1}}}+\n)++")

K = TypeVar("K")
V = TypeVar("V")


class _Doubt(Exception):
    pass


_DOUBTS = (_Doubt, Refused, IntegrityError)  # The last: a trade with that id is stored already.
_Slice = tuple[int, bytes]  # How many rows, and their text.


class _Answers(dict[K, V]):
    def __init__(self, compute: Callable[[K], V]) -> None:
        self._compute = compute

    def __missing__(self, cell: K) -> V:
        if len(self) >= REMEMBERED:
            self.clear()
        answer = self[cell] = self._compute(cell)
        return answer

    def to(self, cells: Iterable[K]) -> list[V]:
        return list(map(self.__getitem__, cells))


class BulkLoader:
    def __init__(
        self,
        table: Table,
        accounts: AccountIds,
        listing: Listing,
        open_series: Callable[[SeriesCode, date], Series],
        source_id: int,
    ) -> None:
        self._table = table
        self._source_id = str(source_id)
        read = table.readers
        by_tick: dict[Decimal, _Answers[str, str]] = {}

        def day_and_series(cells: tuple[str, str]) -> str:
            day = read["date"](cells[0])
            return f"{day}\t{open_series(read['series'](cells[1]), day).pk}"

        def prices_of(series_cell: str) -> _Answers[str, str]:
            # Series with one tick share their answers: fewer to remember are quicker to find.
            series = listing.series(read["series"](series_cell))
            return by_tick.setdefault(
                series.tick, _Answers(lambda cell: str(price_in_ticks(series, read["price"](cell))))
            )

        def makers(cell: str) -> str:
            return "\t".join("t" if side else "f" for side in read["market_maker"](cell).sides)

        self._days_and_series = _Answers(day_and_series)
        self._prices = _Answers(prices_of)
        self._quantities: _Answers[str, str] = _Answers(lambda cell: str(read["quantity"](cell)))
        self._accounts: _Answers[str, str] = _Answers(lambda cell: str(accounts[read["buyer"](cell)]))
        self._accounts.update((key, str(pk)) for key, pk in accounts.by_key.items())
        self._makers = _Answers(makers)
        self._times: _Answers[str, str] = _Answers(lambda cell: str(read["time"](cell) or r"\N"))

    def load(self, batch: Batch) -> int | None:
        """How many trades were stored, or None if the batch needs a closer look."""
        try:
            with transaction.atomic():
                return self._copy(self._slice(rows, number) for number, rows in batch.slices(SLICE_ROWS))
        except Unreadable:
            raise
        except _DOUBTS:
            return None

    def load_file(self, most_rows: int, on_row: Callable[[int], None]) -> int | None:
        """The same for a whole file.

        Its next rows are made ready while PostgreSQL checks those that it has been sent.
        """

        def slices() -> Iterator[_Slice]:
            for batch in self._table.batches(SLICE_ROWS):
                if batch.first_number + len(batch.rows) - 1 - self._table.counted_from > most_rows:
                    raise _Doubt
                yield self._slice(batch.rows, batch.first_number)

        stored = 0
        try:
            with transaction.atomic(), made_ahead(slices(), SLICES_A_COPY // 2) as ready:
                for first in ready:
                    on_row(self._table.counted_from + stored)
                    stored += self._copy(chain([first], islice(ready, SLICES_A_COPY - 1)))
        except _DOUBTS:
            return None
        return stored

    @staticmethod
    def _copy(slices: Iterable[_Slice]) -> int:
        stored = 0
        with copy_into(Trade, COLUMNS) as copy:
            for count, text in slices:
                copy.write(text)
                stored += count
        return stored

    def _slice(self, rows: list[Cells], first_number: int) -> _Slice:
        lines = self._lines(rows, first_number)
        return len(lines), "\n".join([*lines, ""]).encode()

    def _lines(self, rows: list[Cells], first_number: int) -> list[str]:
        """The rows in COPY's text format. Codes hold no tab or backslash, so nothing needs escaping."""
        header = self._table.header
        numbers: Sequence[int] = range(first_number, first_number + len(rows))
        if not all(map(any, rows)):
            numbers = [number for number, row in zip(numbers, rows, strict=True) if any(row)]
            rows = list(filter(any, rows))
        if not rows:
            return []
        if set(map(len, rows)) != {len(header.titles)}:
            raise _Doubt
        columns = list(zip(*rows, strict=True))
        if any(any(cells) for title, cells in zip(header.titles, columns, strict=True) if not title.strip()):
            raise _Doubt

        def column(name: str) -> Sequence[str]:
            return columns[header.places[name]] if name in header.places else [""] * len(rows)

        buyers, sellers = self._accounts.to(column("buyer")), self._accounts.to(column("seller"))
        if any(map(operator.eq, buyers, sellers)):
            raise _Doubt
        fields = zip(
            *self._codes_and_keys(column("trade_id")),
            self._days_and_series.to(zip(column("date"), column("series"), strict=True)),
            map(operator.getitem, self._prices.to(column("series")), column("price")),
            self._quantities.to(column("quantity")),
            buyers,
            sellers,
            self._makers.to(column("market_maker")),
            self._times.to(column("time")),
            repeat(self._source_id, len(rows)),
            map(str, numbers),
            strict=True,
        )
        return list(map("\t".join, fields))

    def _codes_and_keys(self, cells: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
        text = "\n".join(cells)
        if text.count("\n") == len(cells) - 1 and _PLAIN_IDS.fullmatch(text + "\n"):
            return cells, text.upper().split("\n")
        codes = list(map(self._table.readers["trade_id"], cells))
        return [code.text for code in codes], [code.key for code in codes]
