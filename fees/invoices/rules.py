"""Clauses are those of the Specification of futures on precious-metal prices."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from exchange.core.amounts import ZERO, exact, round_half_away_from_zero


@dataclass(frozen=True)
class Line:
    """One account's trades in one metal. The discount is what the market maker's share saved (clause 21.2)."""

    account: str
    asset: str
    trades: int
    lots: int
    full_fee: Decimal
    market_maker_trades: int
    discount: Decimal
    fee: Decimal
    vat_percent: Decimal


@dataclass(frozen=True)
class Tax:
    vat_percent: Decimal
    fee: Decimal
    vat: Decimal
    net: Decimal


@exact
def included_vat(*, amount: Decimal, percent: Decimal) -> Decimal:
    """The VAT that a fee includes (clause 21), rounded half up."""
    return round_half_away_from_zero(amount * percent / (100 + percent))


def taxes(lines: Iterable[Line]) -> list[Tax]:
    """The VAT in a month's fees, for each rate.

    Ours: VAT is rounded once for each rate, on the month's total, since most single fees are a few kopecks.
    """
    by_rate: dict[Decimal, Decimal] = defaultdict(lambda: ZERO)
    for line in lines:
        by_rate[line.vat_percent] += line.fee
    vats = {percent: included_vat(amount=fee, percent=percent) for percent, fee in by_rate.items()}
    return [Tax(percent, fee, vats[percent], fee - vats[percent]) for percent, fee in sorted(by_rate.items())]
