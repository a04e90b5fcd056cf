from datetime import date, timedelta
from decimal import Decimal

from exchange.marketdata.models import Fixing, Rate, StaffPrice
from exchange.marketdata.rules import Quote

# No fallback reaches further back, even with a hold accepted.
LOOK_BACK = timedelta(days=366)


def rates_up_to(day: date) -> dict[date, Decimal | None]:
    """The recorded rates by day, as far back from `day` as a fallback may go. None means that none was set."""
    return dict(Rate.objects.filter(date__range=(day - LOOK_BACK, day)).values_list("date", "rate"))


def rate_feeds_up_to(day: date) -> dict[date, str]:
    """For the same days as `rates_up_to`, the feed that gave each rate. Blank is the exchange's own figure."""
    return dict(Rate.objects.filter(date__range=(day - LOOK_BACK, day)).values_list("date", "feed"))


def fixings_up_to(instrument_id: int, day: date) -> dict[date, Quote]:
    """A metal's recorded fixings by day, as far back from `day` as a fallback may go."""
    rows = Fixing.objects.filter(instrument_id=instrument_id, date__range=(day - LOOK_BACK, day))
    return {row.date: Quote(row.price, row.published_at) for row in rows}


def staff_prices_on(day: date) -> dict[int, Decimal]:
    """The settlement prices that staff have set for a day, by series id."""
    return dict(StaffPrice.objects.filter(date=day).values_list("series_id", "price"))
