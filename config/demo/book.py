"""A rough running account of positions and funds.

The generator needs it to decide who trades and who pays in. It leaves out fees and rounding, and no figure of it
reaches the database: the sessions work those out.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from clearing.margin.portfolio import rules
from config.demo.firms import ACCOUNTS
from config.demo.listing import Listed
from config.demo.prices import METALS
from config.demo.risk import OFFSET, SPREAD_PERCENT


@dataclass(frozen=True)
class Trade:
    series: Listed
    price: Decimal
    lots: int
    buyer: str
    seller: str


class Book:
    def __init__(self, scan_percents: Mapping[str, Decimal]) -> None:
        self._scan_percents = scan_percents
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
        return self._prices[series] * self._scan_percents[series.asset] / 100 * self._dollar(series)

    def margin(self, code: str, more: Mapping[Listed, int] | None = None) -> Decimal:
        """With those further lots, if any."""
        latest_first = sorted(self._prices, key=lambda series: series.execution_day, reverse=True)
        nearest = {series.asset: self.lot_margin(series) for series in latest_first}
        metals = {asset: rules.Metal(scan, scan * SPREAD_PERCENT[asset] / 100) for asset, scan in nearest.items()}
        held = self.positions[code].copy()
        held.update(more or {})
        holdings = (rules.Holding(series.asset, lots, self.lot_margin(series)) for series, lots in held.items())
        return sum((each.margin for each in rules.risks(holdings, metals, [OFFSET])), Decimal(0))

    def _dollar(self, series: Listed) -> Decimal:
        """What a dollar in the price of a lot is worth in BYN."""
        return self._rate * METALS[series.asset].underlying_quantity
