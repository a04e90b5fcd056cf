"""From a method's figures to a position's and an account's deposit margin. It is the same for every method."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from operator import itemgetter

from clearing.margin.interface import MarginMethod, OpenPosition, OpenSeries
from exchange.core.amounts import ZERO, exact, round_down, round_up, to_kopecks
from exchange.core.sql import Query, SqlFolder

_SQL = SqlFolder("clearing.margin")


@exact
def lot_margin(method: MarginMethod, series: OpenSeries | None) -> Decimal:
    """Not rounded. A series that has executed is None, and needs no margin."""
    return method.lot_margin(series) if series else ZERO


@exact
def position_margin(lots: int, lot_margin: Decimal) -> Decimal:
    """Rounded up to a kopeck. `sessions/sql/day_positions.sql` does the same for whole sets."""
    return round_up(abs(lots) * lot_margin)


def account_offset(method: MarginMethod, positions: Sequence[OpenPosition]) -> Decimal:
    """Rounded down to a kopeck, and never above the positions' margin. Below zero, it is a charge."""
    held = [position for position in positions if position.lots]
    if not (method.has_offsets and held):
        return ZERO
    whole = sum((position_margin(each.lots, lot_margin(method, each.series)) for each in held), ZERO)
    return round_down(min(method.offset(held), whole))


def offsets_by_account(
    method: MarginMethod, series: Mapping[int, OpenSeries], rows: Iterable[Sequence[int]]
) -> dict[int, int]:
    """In kopecks, where not zero. A row is an account's id, a series' id and the lots, sorted by the first two."""
    offsets, method = {}, method.among(series.values())
    for account_id, own in groupby(rows if method.has_offsets else (), itemgetter(0)):
        positions = [OpenPosition(series[series_id], lots) for _account, series_id, lots in own if series_id in series]
        if offset := account_offset(method, positions):
            offsets[account_id] = to_kopecks(offset)
    return offsets


def offsets_of(method: MarginMethod, series: Mapping[int, OpenSeries], positions: Query) -> dict[int, int]:
    """The same for the rows of a query, and in SQL if the method can."""
    if not (method.has_offsets and series):
        return {}
    if (found := method.among(series.values()).offsets(series, positions)) is not None:
        return found
    return offsets_by_account(method, series, _SQL.over(positions).stream("in_order"))
