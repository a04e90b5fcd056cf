"""The shape of a report. An app lists its own as `REPORTS` in its `reports.py`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from exchange.core.declared import Declared
from exchange.core.tables import Row

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Selection:
    """Which rows are wanted. Both days are included."""

    first_day: date = date.min
    last_day: date = date.max
    account_id: int | None = None
    series_id: int | None = None
    as_of: date | None = None

    @property
    def days(self) -> tuple[date, date]:
        return self.first_day, self.last_day


@dataclass(frozen=True)
class Report:
    name: str
    summary: "StrOrPromise"
    columns: tuple[str, ...]
    rows: Callable[[Selection], Iterable[Row]]
    by_account: bool = False
    by_series: bool = False
    takes_as_of: bool = False
    more_columns: Callable[[], tuple[str, ...]] = tuple  # Last ones that only some exchanges have.

    def headings(self) -> tuple[str, ...]:
        """The columns that its rows have on this exchange."""
        return *self.columns, *self.more_columns()


DECLARED_REPORTS = Declared[Report]("reports", "REPORTS")
