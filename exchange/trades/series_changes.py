"""What stored trades and prices demand of a series whose dates or terms change."""

from datetime import date
from decimal import Decimal

from exchange.core.cleared import cleared_books
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.futures.models import Series
from exchange.marketdata.models import StaffPrice
from exchange.trades.models import Trade


def require_records_fit(series: Series, trading_days: set[date], tick_before: Decimal) -> None:
    """Refuse the change if a trade or a price would no longer fit the series."""
    trades, prices = Trade.objects.filter(series=series), StaffPrice.objects.filter(series=series)
    if series.tick != tick_before and (trades.exists() or prices.exists()):
        raise Refused(_("{series} has trades or prices, so its tick cannot change").format(series=series))
    uncleared = trades.filter(date__gt=cleared_books().through() or date.min, cancellation=None)
    if stranded := uncleared.exclude(date__in=trading_days).order_by("date").first():
        raise Refused(
            _("{series} would not trade on {day}, the day of trade {trade}; cancel that day's trades first").format(
                series=series, day=stranded.date, trade=stranded
            )
        )
