from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import django_filters
from django.db.models import QuerySet

from exchange.api import filters
from exchange.api.views import ListView
from exchange.core.amounts import padded, padded_or_none
from exchange.markets.models import STANDARD_SHARE, Admission, Group, Market, MarketTerms
from exchange.markets.selectors import group_by_code
from exchange.tokens.rules import Scope


@dataclass(frozen=True)
class MarketInfo:
    """Terms are in working days of `calendar`, and end at midnight in `zone`. `currency` is that of collateral."""

    market: Market.Code
    calendar: str
    zone: str
    effective_from: date
    seller_days: int
    buyer_days: int
    registration_days: int
    deposit_days: int
    refund_days: int
    collateral_percent: Decimal
    currency: str
    notional_price: Decimal | None
    least_deals: int
    notice_days: int
    exchange_share: Decimal = Decimal(STANDARD_SHARE)
    admitted_buyers: str = ""

    @classmethod
    def of(cls, row: MarketTerms) -> "MarketInfo":
        market = (Market.Code(row.market.code), row.market.calendar, row.market.zone, row.effective_from)
        days = (row.seller_days, row.buyer_days, row.registration_days, row.deposit_days, row.refund_days)
        collateral = (padded(row.collateral_percent, 0), row.currency, padded_or_none(row.notional_price))
        return cls(
            *market,
            *days,
            *collateral,
            row.least_deals,
            row.notice_days,
            padded(row.exchange_share, 0),
            row.admitted_buyers,
        )


@dataclass(frozen=True)
class GroupInfo:
    group: str
    market: Market.Code
    name: str
    unit: str

    @classmethod
    def of(cls, row: Group) -> "GroupInfo":
        return cls(row.code, Market.Code(row.market.code), row.name, row.unit)


@dataclass(frozen=True)
class RoleInfo:
    member: str
    market: Market.Code
    role: Admission.Role
    first_day: date
    last_day: date | None
    country: str

    @classmethod
    def of(cls, row: Admission) -> "RoleInfo":
        return cls(
            row.member.code,
            Market.Code(row.market.code),
            Admission.Role(row.role),
            row.first_day,
            row.last_day,
            row.country,
        )


class MarketFilters(filters.Filters):
    market = filters.one_of("market__code", Market.Code.values)


class GroupFilters(filters.Filters):
    market = filters.one_of("group__market__code", Market.Code.values)
    group = django_filters.CharFilter("group", method="by_group")

    def by_group(self, rows: QuerySet[Any], field: str, code: str) -> QuerySet[Any]:
        return rows.filter(group=group_by_code(code))


class _OfMarkets(ListView):
    scopes = {"get": [Scope.READ, Scope.TRADES]}
    filterset_class = MarketFilters


class MarketList(_OfMarkets):
    """The commodity markets' terms, past and coming."""

    item = MarketInfo

    def rows(self) -> QuerySet[MarketTerms]:
        return MarketTerms.objects.select_related("market")


class Groups(_OfMarkets):
    """Product groups."""

    item = GroupInfo

    def rows(self) -> QuerySet[Group]:
        return Group.objects.select_related("market")


class Roles(_OfMarkets):
    """Participants' roles."""

    item = RoleInfo

    def rows(self) -> QuerySet[Admission]:
        return self.viewer.own(Admission.objects.select_related("member", "market"))
