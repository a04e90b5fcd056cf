"""A market that is margined by portfolio, and a separate calculation of that margin in exact fractions."""

from fractions import Fraction
from math import ceil, floor

from tests.support import GOLD, MON, SILV

FAR_GOLD, FAR_SILV = "GOLD-06-2025", "SILV-06-2025"


def by_portfolio(market, *, offsets=("1,GOLD,1,SILV,8,50",), since=MON):
    """At a rate of 3, a lot of gold at 2000 has a scan range of 900, and one of silver at 300 has 180."""
    market.rows("series", f"{FAR_GOLD},{MON},1900,2100", f"{FAR_SILV},{MON},280,320")
    market.rows("risk-parameters", f"GOLD,{MON},15,10", f"SILV,{MON},2,10")
    market.rows("offsets", *(f"{MON},{row}" for row in offsets))
    market.rows("parameters", f"{since},18:00,2,1,portfolio")


def worked_example(market):
    """A holds gold +10 and −4, and silver −50 and +10. C holds the opposite. Monday is cleared."""
    by_portfolio(market)
    market.flat_rates()
    market.rows("cash", f"P1,{MON},A,20000", f"P2,{MON},C,7000")
    trades = (f"{GOLD},2000,10,A,C", f"{FAR_GOLD},2000,4,C,A", f"{SILV},300,50,C,A", f"{FAR_SILV},300,10,A,C")
    market.rows("trades", *(f"T{number},{MON},{row}" for number, row in enumerate(trades)))
    market.clear(MON)
    return market


def modelled(lots, ranges, spread_percents, offsets):
    """By metal: scan risk, calendar charge and credit, in kopecks.

    `lots` and `ranges` are lists by metal, the nearest month first. An offset is two (metal, lots) and a percent.
    """
    found, left, worth = {}, {}, {}
    for metal, own in lots.items():
        if any(own):
            scan = abs(sum(count * kopecks for count, kopecks in zip(own, ranges[metal], strict=True)))
            spreads = min(sum(n for n in own if n > 0), sum(-n for n in own if n < 0))
            found[metal] = [scan, spreads * ceil(ranges[metal][0] * Fraction(spread_percents[metal]) / 100), 0]
            left[metal] = Fraction(sum(own))
            worth[metal] = min(Fraction(scan, abs(sum(own)) or 1), ranges[metal][0])
    for *legs, percent in offsets:
        (one, _), (other, _) = legs
        if left.get(one, 0) * left.get(other, 0) < 0:
            spreads = min(abs(left[metal]) / size for metal, size in legs)
            for metal, size in legs:
                found[metal][2] += floor(spreads * size * worth[metal] * Fraction(percent) / 100)
                left[metal] += spreads * size * (1 if left[metal] < 0 else -1)
    return {metal: tuple(figures) for metal, figures in found.items()}
