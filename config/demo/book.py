"""A rough running account of positions and funds.

The generator needs it to decide who trades and who pays in. It leaves out fees and rounding, and no figure of it
reaches the database: the sessions work those out.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from config.demo.firms import ACCOUNTS
from config.demo.listing import Listed
from config.demo.prices import METALS

MARGIN_MULTIPLIER = 2  # The standard one.


@dataclass(frozen=True)
class Trade:
    series: Listed
    price: Decimal
    lots: int
    buyer: str
    seller: str


class Book:
    def __init__(self) -> None:
        self.funds = dict.fromkeys(ACCOUNTS, Decimal(0))
        self.positions: dict[str, Counter[Listed]] = {code: Counter() for code in ACCOUNTS}
        self._prices: dict[Listed, Decimal] = {}

    def revalue(self, prices: Mapping[Listed, Decimal], rate: Decimal) -> None:
        """Start a day at these prices. A series that has none has executed."""
        self._rate = rate
        for code, held in self.positions.items():
            for series, lots in list(held.items()):
                if series in prices:
                    self.funds[code] += lots * (prices[series] - self._prices[series]) * self._dollar(series)
                else:
                    del held[series]
        self._prices = dict(prices)

    def take(self, trades: Iterable[Trade]) -> None:
        for trade in trades:
            gain = trade.lots * (self._prices[trade.series] - trade.price) * self._dollar(trade.series)
            for code, sign in ((trade.buyer, 1), (trade.seller, -1)):
                self.positions[code][trade.series] += sign * trade.lots
                self.funds[code] += sign * gain

    def price(self, series: Listed) -> Decimal:
        return self._prices[series]

    def lot_margin(self, series: Listed) -> Decimal:
        return MARGIN_MULTIPLIER * series.price_limit * self._dollar(series)

    def margin(self, code: str) -> Decimal:
        return sum((abs(lots) * self.lot_margin(series) for series, lots in self.positions[code].items()), Decimal(0))

    def _dollar(self, series: Listed) -> Decimal:
        """What a dollar in the price of a lot is worth in BYN."""
        return self._rate * METALS[series.asset].underlying_quantity
