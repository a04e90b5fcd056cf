from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from exchange.api import filters
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply
from exchange.core.amounts import padded
from exchange.core.locks import snapshot
from exchange.futures.limits import PublishedLimit, present_and_coming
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


@dataclass(frozen=True)
class LimitList:
    """It is short, so `next` is always null."""

    results: list[PublishedLimit]
    next: str | None = None


class Limits(ApiView):
    scopes = SeriesList.scopes

    @extend_schema(responses=shape(LimitList))
    def get(self, request: Request) -> HttpResponse:
        """Price and position limits, in force and coming."""
        with snapshot():
            return reply(LimitList(present_and_coming(timezone.localdate(self.stamp.at))))


class PublicLimits(Limits):
    public, scopes = True, {"get": [Scope.READ]}
