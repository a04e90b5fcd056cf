from collections.abc import Iterable
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from exchange.calendars.models import Calendar
from exchange.calendars.services import calendar_covering
from exchange.core.locks import books_locked
from exchange.markets.models import Market, MarketTerms

MAX_TERM_DAYS = 30

# Calendar, zone, whether prices may be premiums, collateral's percentage and its currency.
_STANDARD = {
    Market.Code.OIL: (Calendar.BELARUS, "Europe/Minsk", True, 0, "USD"),
    Market.Code.PLYWOOD: (Calendar.BELARUS, "Europe/Minsk", False, 0, "EUR"),
    Market.Code.COAL: (Calendar.KAZAKHSTAN, "Asia/Almaty", False, 1, "KZT"),
}


def install_standard_markets(*, effective_from: date) -> None:
    """Store the commodity markets on their standard terms, unless they are there already.

    Contracts' terms are those of the Regulation of exchange trading in oil products, clauses 4.2 to 4.4, and
    collateral's those of the Section rules for selling household coal, clause 6.

    Ours: every market starts with both.
    """
    with books_locked():
        for code, (calendar, zone, has_premiums, percent, currency) in _STANDARD.items():
            facts = {"calendar": calendar, "zone": zone, "has_premiums": has_premiums}
            market, new = Market.objects.get_or_create(code=code, defaults=facts)
            if new:
                MarketTerms.objects.create(
                    market=market,
                    effective_from=effective_from,
                    seller_days=4,
                    buyer_days=1,
                    registration_days=1,
                    collateral_percent=percent,
                    currency=currency,
                    deposit_days=1,
                    refund_days=10,
                )


def cover_terms_from(market: Market, days: Iterable[date]) -> None:
    """Copy in the years of the market's calendar that a term from this day may need.

    Call it when a term starts. Due dates are counted when they are read, and a reader cannot copy a year in.
    """
    longest = timedelta(MAX_TERM_DAYS)
    calendar_covering(Calendar(market.calendar), (day + sign * longest for day in set(days) for sign in (-1, 1)))


def zone_of(code: Market.Code) -> ZoneInfo:
    """The time zone of the market with this code."""
    return ZoneInfo(_STANDARD[code][1])
