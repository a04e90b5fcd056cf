"""What the lower layers need to know about clearing, which they may not import."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Protocol

from exchange.core.hooks import Hook


class ClearedBooks(Protocol):
    """A reversed session frees what it used, except accounts. Answers stay true while the books are locked."""

    def through(self) -> date | None:
        """The day of the latest session."""

    def fixing_cut_off(self, day: date) -> datetime | None: ...

    def last_price(self, series_id: int) -> Decimal | None:
        """The series' latest settlement price."""

    def used_rate(self, day: date) -> bool: ...

    def used_fixing(self, instrument_id: int, day: date) -> bool: ...

    def used_limit(self, series_id: int, effective_from: date) -> bool: ...

    def used_margin_inputs(self, part: Mapping[str, Any]) -> bool:
        """Whether the inputs that a session kept for its margin method contain this part, as JSON."""

    def used_account(self, account_id: int) -> bool: ...

    def used_cash(self, movement_id: int) -> bool: ...


CLEARED_BOOKS = Hook[ClearedBooks]("the cleared books")


def cleared_books() -> ClearedBooks:
    return CLEARED_BOOKS()
