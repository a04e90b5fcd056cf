"""Why an account's funds changed in a session. The split is ours: the specification gives only the sum (clause 11).

Variation margin is the day's gain in USD times the day's rate. Funds are kept in BYN and a position is never revalued,
so a new rate moves no money by itself: it only makes that day's gain or loss larger or smaller. The gain is therefore
valued at the rate of the session before, and the rate's part is what the new rate adds to that.
"""

from dataclasses import dataclass
from decimal import Decimal

from exchange.core.amounts import exact, round_half_away_from_zero


@dataclass(frozen=True, slots=True)
class Gains:
    """One account's in one series, in USD."""

    carried: Decimal
    traded: Decimal


@dataclass(frozen=True, slots=True)
class Split:
    """In BYN. The four add up to the variation margin that was paid."""

    price_moves: Decimal
    trades: Decimal
    rate: Decimal
    rounding: Decimal


@exact
def gains(*, carried: int, traded: int, cost: Decimal, previous_price: Decimal, price: Decimal) -> Gains:
    """The two terms of clause 11: lots carried in, from the previous price; and the day's trades, from their own.

    `traded` is the sum of the day's signed lots, and `cost` that of signed lots × trade price.
    """
    return Gains(carried * (price - previous_price), traded * price - cost)


@exact
def split(*, gain: Gains, quantity: Decimal, previous_rate: Decimal, rate: Decimal, paid: Decimal) -> Split:
    """Variation margin by its causes. `quantity` is that of the underlying, and `paid` what the session booked.

    The session rounded the sum once, and each cause is rounded by itself. What that leaves stands apart.
    """
    price_moves = round_half_away_from_zero(gain.carried * quantity * previous_rate)
    trades = round_half_away_from_zero(gain.traded * quantity * previous_rate)
    of_rate = round_half_away_from_zero((gain.carried + gain.traded) * quantity * (rate - previous_rate))
    return Split(price_moves, trades, of_rate, paid - price_moves - trades - of_rate)
