from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field

from exchange.core.errors import Refused


class Unreadable(Refused):
    """The file as a whole cannot be read on from here."""


@dataclass(frozen=True)
class Looks:
    """How a workbook's sheet looks to a person, where that differs from its values.

    Rows are numbered from 1, and a column is its place in a row of the `Sheet`.
    """

    is_hidden: bool = False
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    number_formats: Mapping[int, Mapping[int, str]] = field(default_factory=dict)  # Those that show more than a number.
    merged: Collection[tuple[range, range]] = ()  # The rows and the columns of each merged cell.


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows of text: a sheet of a workbook, or CSV under one separator."""

    name: str
    rows: Callable[[], Iterator[list[str]]]  # From row 1, blank rows included.
    fraction_read: Callable[[int], float]  # Given the number of the last row taken.
    comma_is_free: bool  # True unless commas separate the cells.
    looks: Looks = field(default_factory=Looks, compare=False)
