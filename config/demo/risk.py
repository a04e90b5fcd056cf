"""The demo's ten years of made-up fixings, and the risk parameters that they call for."""

import random
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from clearing.margin.portfolio.rules import Pairing
from clearing.risk.rules import calibrated
from config.demo.files import File, Row
from config.demo.prices import METALS, WHOLE
from exchange.calendars.rules import is_weekday

SEED, FIXINGS = 11, 2_750
SPREAD_PERCENT = {"GOLD": Decimal(15), "SILV": Decimal(20)}
OFFSET = Pairing(1, "GOLD", 2, "SILV", 1, Decimal(50))
USUAL_SWING = 150  # Basis points.


def history(last_day: date) -> list[Row]:
    """Weekdays, walked back from the demo's first prices. Storms come now and then, and die down slowly."""
    draw, swing, rows = random.Random(SEED), USUAL_SWING, list[Row]()
    prices, day = {asset: metal.first_fixing for asset, metal in METALS.items()}, last_day

    def step(most: int) -> int:
        return sum(draw.randint(-most, most) for _each in range(3)) // 2

    while len(rows) < FIXINGS * len(METALS):
        if is_weekday(day):
            rows += [(day, asset, price) for asset, price in prices.items()]
            storm = draw.randint(100, 300) if draw.randrange(220) == 0 else 0
            swing += (USUAL_SWING - swing) // 25 + draw.randint(-3, 4) + storm
            gold = step(swing) + 4
            moves = {"GOLD": gold, "SILV": gold + step(3 * swing // 2)}
            prices = {asset: (each * WHOLE / (WHOLE + moves[asset])).quantize(each) for asset, each in prices.items()}
        day -= timedelta(1)
    return rows[::-1]


def scan_percents(fixings: Sequence[Row]) -> dict[str, Decimal]:
    """As of the last of these rows, so that the weekly recalibration has nothing to propose."""
    found = {}
    for asset in METALS:
        own = [(day, price) for day, of, price in fixings if of == asset and isinstance(price, Decimal)]
        figures = calibrated(own)  # type: ignore[arg-type]
        assert figures
        found[asset] = figures.scan_percent
    return found


def files(first_day: date, past: Sequence[Row], scans: Mapping[str, Decimal]) -> dict[str, File]:
    """What makes margin go by portfolio from the first session."""
    return {
        "fixings": File("date,asset,price", past),
        "risk-parameters": File(
            "asset,effective_from,scan_percent,spread_percent",
            [(asset, first_day, scans[asset], SPREAD_PERCENT[asset]) for asset in METALS],
        ),
        "offsets": File(
            "effective_from,priority,asset,lots,other_asset,other_lots,credit_percent",
            [(first_day, OFFSET.priority, *OFFSET.legs[0], *OFFSET.legs[1], OFFSET.credit_percent)],
        ),
        "parameters": File(
            "effective_from,session_end,margin_multiplier,call_term_days,margin_method",
            [(first_day, "18:00", 2, 1, "portfolio")],
        ),
    }
