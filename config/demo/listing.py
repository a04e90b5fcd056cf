"""The demo's series: three months of each metal, with a new one listed on the day that one executes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from config.demo.prices import METALS, Quotes
from exchange.calendars.rules import WorkingCalendar
from exchange.corridors.rules import months_after
from exchange.futures.rules import SeriesCode, execution_day

MONTHS_LISTED = 3
SHORTEST_LIFE = timedelta(days=7)
POSITION_LIMIT = 1_000


@dataclass(frozen=True)
class Listed:
    code: str
    asset: str
    first_day: date
    execution_day: date
    reference_price: Decimal
    price_limit: Decimal

    def trades_on(self, day: date) -> bool:
        return self.first_day <= day < self.execution_day


def listed(quotes: Mapping[date, Quotes], calendar: WorkingCalendar) -> Iterator[Listed]:
    """Those that start on one of these days, the nearest first."""

    def executes(month: date) -> date:
        return execution_day(year=month.year, month=month.month, calendar=calendar)

    opening, month = min(quotes), min(quotes).replace(day=1)
    while (first := max(opening, executes(months_after(month, -MONTHS_LISTED)))) in quotes:
        last = executes(month)
        for asset, metal in METALS.items() if last - first >= SHORTEST_LIFE else ():
            price = Decimal(round(quotes[first].fair_price(asset, day=first, execution_day=last)))
            code, limit = SeriesCode(asset, month.month, month.year), Decimal(round(price * metal.limit_percent / 100))
            yield Listed(str(code), asset, first, last, price, limit)
        month = months_after(month, 1)
