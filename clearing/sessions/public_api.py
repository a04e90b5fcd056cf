"""The futures market, for callers with no token."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet

from clearing.sessions import published
from clearing.sessions.api import SettlementFilters
from clearing.sessions.models import Settlement
from clearing.sessions.published import Expiry, PublishedSettlement
from clearing.sessions.selectors import latest_session
from exchange.api import filters
from exchange.api.views import ListView
from exchange.futures.api import SeriesFilters
from exchange.futures.models import Series


class ExpiryFilters(SeriesFilters):
    executes_to = filters.day("execution_day", "lte")


class PublicSettlements(ListView):
    """Settlement prices and open interest.

    With no filter, those of the latest session. A reversed session is left out.
    """

    public, item, filterset_class = True, PublishedSettlement, SettlementFilters

    def rows(self) -> QuerySet[Settlement]:
        rows, is_filtered = published.standing_settlements(), self.request.GET.keys() & SettlementFilters.base_filters
        return rows if is_filtered else rows.filter(session=latest_session())

    def items(self, rows: list[Any]) -> Iterable[PublishedSettlement]:
        return published.published(rows)


class PublicExpiries(ListView):
    """The expiry calendar: each series' last trading day and execution day."""

    public, item, filterset_class = True, Expiry, ExpiryFilters

    def rows(self) -> QuerySet[Series]:
        return Series.objects.select_related("instrument")

    def items(self, rows: list[Any]) -> Iterable[Expiry]:
        return published.expiries(rows)
