"""Exchange fees. Clauses are those of the Specification of futures on precious-metal prices."""

from dataclasses import dataclass
from decimal import Decimal

from exchange.core.amounts import exact, round_half_away_from_zero


@dataclass(frozen=True)
class FeeTerms:
    percent: Decimal  # Of the trade's amount, VAT included.
    market_maker_share: Decimal  # Of the ordinary fee.
    minimum: Decimal


@exact
def trade_amount(*, reference_price: Decimal, quantity: int, tick_value: Decimal, tick: Decimal) -> Decimal:
    """A trade's amount in BYN, at the series' first-day reference price and not at its own (clause 22)."""
    return reference_price * quantity * tick_value / tick


@exact
def unrounded_fee(*, amount: Decimal, as_market_maker: bool, terms: FeeTerms) -> Decimal:
    """A fee before rounding: a percentage of the amount (clause 21.1), or a market maker's share (clause 21.2)."""
    return amount * terms.percent / 100 * (terms.market_maker_share if as_market_maker else 1)


def fee(*, amount: Decimal, as_market_maker: bool, terms: FeeTerms) -> Decimal:
    """One side's fee: rounded once, after the discount, and never below the minimum (clause 23)."""
    unrounded = unrounded_fee(amount=amount, as_market_maker=as_market_maker, terms=terms)
    return max(round_half_away_from_zero(unrounded), terms.minimum)
