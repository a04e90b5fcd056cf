"""The made-up prices of gold, silver and the dollar, session by session."""

import random
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

WHOLE = 10_000  # Basis points.
CENT = Decimal("0.01")


@dataclass(frozen=True)
class Metal:
    first_fixing: Decimal
    lot_ounces: int
    underlying_quantity: int
    limit_percent: int
    most_lots: int


# The lots and quantities are those of the standard instruments.
METALS = {"GOLD": Metal(Decimal("3940.00"), 1, 1, 5, 30), "SILV": Metal(Decimal("47.20"), 10, 10, 8, 12)}
FIRST_RATE = Decimal("2.9840")
CARRY_A_YEAR = 400  # Basis points by which a future stands above the fixing.
# Gold, silver and the rate in the last sessions, so that a broker's latest days have something of each to explain.
LAST_MOVES = ((-35, 60, 42), (115, -85, -27), (-60, 130, 18))


@dataclass(frozen=True)
class Quotes:
    fixings: dict[str, Decimal]  # USD an ounce.
    rate: Decimal

    def fair_price(self, asset: str, *, day: date, execution_day: date) -> Decimal:
        """Of a lot. It comes down to the fixing as the series nears execution."""
        lot = (self.fixings[asset] * METALS[asset].lot_ounces).quantize(CENT)
        return moved(lot, CARRY_A_YEAR * (execution_day - day).days // 365)


def moved(value: Decimal, basis_points: int) -> Decimal:
    """With as many decimals as it had."""
    return (value * (WHOLE + basis_points) / WHOLE).quantize(value)


def walk(draw: random.Random, sessions: int) -> list[Quotes]:
    """Silver follows gold, and swings wider. No step comes near a price limit."""

    def step(most: int) -> int:
        return sum(draw.randint(-most, most) for _each in range(3)) // 3

    golds = [step(170) + 6 for _session in range(sessions - len(LAST_MOVES))]
    moves = [*((gold, gold + step(200), step(45)) for gold in golds), *LAST_MOVES]
    quotes = [Quotes({asset: metal.first_fixing for asset, metal in METALS.items()}, FIRST_RATE)]
    for gold, silver, rate in moves:
        last = quotes[-1]
        fixings = {"GOLD": moved(last.fixings["GOLD"], gold), "SILV": moved(last.fixings["SILV"], silver)}
        quotes.append(Quotes(fixings, moved(last.rate, rate)))
    return quotes[1:]
