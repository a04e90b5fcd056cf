from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from exchange.api import filters
from exchange.api.views import ListView
from exchange.core.amounts import padded
from exchange.futures.models import Series
from exchange.tokens.rules import Scope


@dataclass(frozen=True)
class SeriesInfo:
    series: str
    first_trading_day: date
    last_trading_day: date
    execution_day: date
    lot_size: Decimal
    tick: Decimal
    reference_price: Decimal

    @classmethod
    def of(cls, row: Series) -> "SeriesInfo":
        days = (row.first_trading_day, row.last_trading_day, row.execution_day)
        return cls(row.code, *days, padded(row.lot_size, 0), padded(row.tick), padded(row.reference_price))


class SeriesFilters(filters.Filters):
    executes_from = filters.day("execution_day", "gte")


class SeriesList(ListView):
    """Futures series."""

    scopes = {"get": [Scope.READ, Scope.TRADES, Scope.MARKET_DATA]}
    item, filterset_class = SeriesInfo, SeriesFilters

    def rows(self) -> QuerySet[Series]:
        return Series.objects.all()
