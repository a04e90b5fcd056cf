from clearing.funds.what_if import Estimate
from exchange.core.grids import Grid
from exchange.core.records import cells_of

_COLUMNS = ("series", "opening_position", "position", "price", "variation_margin", "fees", "deposit_margin")


def lines_grid(estimate: Estimate) -> Grid:
    return Grid.of(_COLUMNS, ([cells[name] for name in _COLUMNS] for cells in map(cells_of, estimate.positions)))
