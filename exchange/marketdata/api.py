from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework.request import Request

from exchange.api import fields, filters
from exchange.api.approvals import STORED_OR_PROPOSED, stored_or_proposed
from exchange.api.views import ListView
from exchange.core.amounts import RATE_PLACES, padded, padded_or_none
from exchange.core.tables import as_text
from exchange.intake import dates
from exchange.intake.importer import Importer
from exchange.intake.numbers import NONE
from exchange.marketdata.importers.fixings import FixingImporter
from exchange.marketdata.importers.prices import PriceImporter
from exchange.marketdata.importers.rates import RateImporter
from exchange.marketdata.models import Fixing, Rate, StaffPrice
from exchange.tokens.rules import Scope


@dataclass(frozen=True)
class RateInfo:
    date: date
    rate: Decimal | None
    source: str

    @classmethod
    def of(cls, row: Rate) -> "RateInfo":
        return cls(row.date, padded_or_none(row.rate, RATE_PLACES), row.source)


@dataclass(frozen=True)
class FixingInfo:
    date: date
    asset: str
    price: Decimal | None
    published_at: datetime | None
    source: str

    @classmethod
    def of(cls, row: Fixing) -> "FixingInfo":
        return cls(row.date, row.instrument.code, padded_or_none(row.price), row.published_at, row.source)


@dataclass(frozen=True)
class PriceInfo:
    date: date
    series: str
    price: Decimal

    @classmethod
    def of(cls, row: StaffPrice) -> "PriceInfo":
        return cls(row.date, row.series.code, padded(row.price))


class _Value(fields.Body):
    date = fields.Day()
    replace = fields.Flag(default=False, help_text="Correct a stored value that no session has used.")


class _Quote(_Value):
    confirm = fields.Flag(default=False, help_text="Take it although it is over 30% from its neighbour.")


class RateBody(_Quote):
    rate = fields.DecimalText(allow_null=True, help_text="USD/BYN_TOD; null if none was set.")


class FixingBody(_Quote):
    asset = fields.CodeText()
    price = fields.DecimalText(5, allow_null=True, help_text="USD an ounce; null if none was published.")
    published_at = fields.Text(dates.moment_or_time, required=False, help_text="As in 2025-03-17T13:35:00+03:00.")


class PriceBody(_Value):
    series = fields.CodeText()
    price = fields.DecimalText(help_text="USD a lot.")


class _MarketData(ListView):
    scopes = {"get": [Scope.READ, Scope.MARKET_DATA], "post": [Scope.MARKET_DATA]}
    exchange_only = True  # The LBMA's prices are licensed.
    filterset_class = filters.DayFilters
    importer: ClassVar[type[Importer[Any]]]
    body_shape: ClassVar[type[fields.Body]]

    def post(self, request: Request) -> HttpResponse:
        """Post a value.

        A system's token stores it, and the same value again changes nothing. With a person's token it is 202:
        as in the console, it waits for a supervisor.
        """
        given = {name: NONE if value is None else value for name, value in self.body(self.body_shape).items()}
        name = " ".join(as_text(given[part]) for part in ("asset", "series", "date") if part in given)
        return stored_or_proposed(self, self.importer, given, name=name)


def _takes(body: type[fields.Body]) -> Any:
    return extend_schema_view(post=extend_schema(request=body, responses=STORED_OR_PROPOSED))


@_takes(RateBody)
class Rates(_MarketData):
    """USD/BYN rates, by the day on which they were traded."""

    item, importer, body_shape = RateInfo, RateImporter, RateBody

    def rows(self) -> QuerySet[Rate]:
        return Rate.objects.select_related("file_import")


@_takes(FixingBody)
class Fixings(_MarketData):
    """LBMA fixings."""

    item, importer, body_shape = FixingInfo, FixingImporter, FixingBody

    def rows(self) -> QuerySet[Fixing]:
        return Fixing.objects.select_related("instrument", "file_import")


@_takes(PriceBody)
class Prices(_MarketData):
    """Settlement prices set by staff."""

    item, importer, body_shape = PriceInfo, PriceImporter, PriceBody

    def rows(self) -> QuerySet[StaffPrice]:
        return StaffPrice.objects.select_related("series")
