from collections.abc import Callable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows of text: a sheet of a workbook, or CSV under one separator."""

    name: str
    rows: Callable[[], Iterator[list[str]]]  # From row 1, blank rows included.
    fraction_read: Callable[[int], float]  # Given the number of the last row taken.
    comma_is_free: bool  # True unless commas separate the cells.
