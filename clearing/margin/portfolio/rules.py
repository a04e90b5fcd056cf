"""Portfolio margin, after the published SPAN method for futures. It is all ours: the specification leaves margin to
the exchange. `sql/metals.sql` repeats it for whole sets."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from math import floor

from exchange.core.amounts import ZERO, exact, from_kopecks, round_up

MOST_CREDIT_PERCENT = 80  # As in EMIR's technical standard 153/2013.


@dataclass(frozen=True, slots=True)
class Holding:
    """An account's position in one series."""

    asset: str
    lots: int  # Below zero: short.
    scan_range: Decimal


@dataclass(frozen=True, slots=True)
class Metal:
    nearest_range: Decimal  # The scan range of its nearest open series, whoever holds it.
    spread_charge: Decimal  # For one calendar spread.


@dataclass(frozen=True, slots=True)
class Pairing:
    """So many lots of one metal, held against so many of another, earn a credit."""

    priority: int
    asset: str
    lots: int
    other_asset: str
    other_lots: int
    credit_percent: Decimal

    @property
    def legs(self) -> tuple[tuple[str, int], tuple[str, int]]:
        return (self.asset, self.lots), (self.other_asset, self.other_lots)


@dataclass(frozen=True, slots=True)
class Leg:
    """One metal's side of the spreads that a pairing formed."""

    pairing: Pairing
    spreads: Fraction
    lots: int  # Of this metal in one spread.
    credit: Decimal


@dataclass
class Risk:
    """An account's figures in one metal."""

    asset: str
    metal: Metal
    long: int
    short: int
    scan_risk: Decimal
    legs: list[Leg] = field(default_factory=list)

    @property
    def net(self) -> int:
        return self.long - self.short

    @property
    def calendar_charge(self) -> Decimal:
        return min(self.long, self.short) * self.metal.spread_charge

    @property
    def lot_risk(self) -> Fraction:
        """The scan risk of one net lot. The cap keeps a large calendar spread from inflating a credit."""
        return min(Fraction(self.scan_risk) / abs(self.net), Fraction(self.metal.nearest_range))

    @property
    def credit(self) -> Decimal:
        return sum((leg.credit for leg in self.legs), ZERO)

    @property
    def margin(self) -> Decimal:
        return self.scan_risk + self.calendar_charge - self.credit


@exact
def scan_range(*, price: Decimal, scan_percent: Decimal, tick_value: Decimal, tick: Decimal) -> Decimal:
    """What one lot loses if its price moves by the scan percent, rounded up to a kopeck."""
    return round_up(price * scan_percent * tick_value / (100 * tick))


@exact
def spread_charge(*, nearest_range: Decimal, spread_percent: Decimal) -> Decimal:
    """The charge for one lot held long in one month against one held short in another, rounded up to a kopeck."""
    return round_up(nearest_range * spread_percent / 100)


@exact
def risks(holdings: Iterable[Holding], metals: Mapping[str, Metal], pairings: Sequence[Pairing]) -> list[Risk]:
    """For each metal that an account holds, in the order of their codes. `pairings` are in the order of priority."""
    by_asset = defaultdict(list)
    for each in (each for each in holdings if each.lots):
        by_asset[each.asset].append(each)
    found = {
        asset: Risk(
            asset,
            metals[asset],
            long=sum(each.lots for each in own if each.lots > 0),
            short=-sum(each.lots for each in own if each.lots < 0),
            scan_risk=abs(sum((each.lots * each.scan_range for each in own), ZERO)),
        )
        for asset, own in sorted(by_asset.items())
    }
    _give_credits(found, pairings)
    return list(found.values())


def _give_credits(found: Mapping[str, Risk], pairings: Sequence[Pairing]) -> None:
    """Each pairing uses up lots, so no lot earns two credits. Each leg's is rounded down to a kopeck."""
    left: dict[str, Fraction | int] = defaultdict(int, {asset: risk.net for asset, risk in found.items()})
    for pairing in (each for each in pairings if left[each.asset] * left[each.other_asset] < 0):
        spreads = min(abs(Fraction(left[asset])) / lots for asset, lots in pairing.legs)
        for asset, lots in pairing.legs:
            kopecks = floor(spreads * lots * found[asset].lot_risk * Fraction(pairing.credit_percent))
            found[asset].legs.append(Leg(pairing, spreads, lots, from_kopecks(kopecks)))
            left[asset] -= spreads * lots if left[asset] > 0 else -spreads * lots
