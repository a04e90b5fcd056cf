"""What a method of deposit margin must say. Sessions, estimates, statements and `troy verify` know only this.

A position's margin is its lots times `lot_margin`, rounded up to a kopeck. An account's is the sum over its positions,
less the `offset` that the method allows between them.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar, Self

from clearing.working import Input, Step
from exchange.core.amounts import ZERO
from exchange.core.sql import Query


@dataclass(frozen=True, slots=True)
class OpenSeries:
    """A series that is still open on the next working day. Prices are in USD a lot."""

    code: str
    price: Decimal  # Today's settlement price.
    tick: Decimal
    tick_value: Decimal  # The next working day's, as is the limit.
    price_limit: Decimal


@dataclass(frozen=True, slots=True)
class OpenPosition:
    series: OpenSeries
    lots: int  # Below zero: short.


@dataclass(frozen=True, slots=True)
class MetalMargin:
    """An account's margin for all its series of one metal, in BYN: scan risk + calendar charge − credit."""

    asset: str
    scan_risk: Decimal
    calendar_charge: Decimal
    credit: Decimal
    margin: Decimal


class MarginMethod(ABC):
    """It reads nothing but its arguments and `inputs`, so that a session can be recomputed years later."""

    has_offsets: ClassVar[bool] = False  # If not, `offset` is never asked, which spares a pass over all positions.

    def __init__(self, *, multiplier: Decimal, inputs: Mapping[str, Any]) -> None:
        self.multiplier = multiplier  # That of the session's parameters.
        self.inputs = inputs

    @classmethod
    def inputs_for(cls, day: date) -> dict[str, Any]:
        """The method's own parameters for positions that are carried into `day`, or `Refused` if some are missing.

        The session keeps and seals them as JSON, so a `Decimal` or a date comes back in `inputs` as text.
        """
        return {}

    def lacks(self, asset: str) -> bool:
        """Whether it has no parameters for this metal. A session with an open series of it then holds."""
        return False

    def fault_of_inputs(self, day: date) -> str:
        """For `troy verify`: how the inputs that the session of `day` kept differ from the stored parameters."""
        return ""

    def among(self, market: Iterable[OpenSeries]) -> Self:
        """The same method, knowing every open series. Ask for offsets only from what this gives."""
        return self

    @abstractmethod
    def lot_margin(self, series: OpenSeries) -> Decimal:
        """The margin of one lot, long or short, in BYN and not rounded."""

    def offset(self, positions: Sequence[OpenPosition]) -> Decimal:
        """What an account saves by holding these together, in BYN. It counts in whole kopecks."""
        return ZERO

    def offsets(self, series: Mapping[int, OpenSeries], positions: Query) -> dict[int, int] | None:
        """`offset` for many accounts at once, in kopecks by account id. With None, each is asked for in turn.

        `series` is by id, and `positions` has the columns account_id, series_id and closing_lots.
        """
        return None

    def by_metal(self, positions: Sequence[OpenPosition]) -> list[MetalMargin]:
        """For a statement, if the method margins each metal as a whole."""
        return []

    @abstractmethod
    def working(self, lots: int, series: OpenSeries) -> Step:
        """The formula of `lots` × `lot_margin`, with its numbers."""

    def offset_working(self, positions: Sequence[OpenPosition]) -> list[Step]:
        """The steps that lead to `offset`."""
        return []

    @abstractmethod
    def sources(self, series: OpenSeries, *, day: date, next_day: date) -> list[Input]:
        """Where the numbers of `working` come from, apart from the lots and the tick value."""

    @abstractmethod
    def formula(self) -> str:
        """A sentence for the foot of a statement."""

    @abstractmethod
    def purpose(self) -> str:
        """What the margin covers, to follow "The specification leaves this to the exchange:"."""
