"""What sessions have cleared. Reversed ones are left out."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from clearing.cash.models import CashMovement
from clearing.sessions import selectors
from clearing.sessions.models import Balance, Position, Session, Settlement
from clearing.sessions.rules import PriceSource
from exchange.api import filters
from exchange.api.views import ListView
from exchange.core.amounts import RATE_PLACES, TICK_VALUE_PLACES, from_kopecks, padded, padded_or_none
from exchange.futures.filters import series_filter
from exchange.tokens.rules import Scope


@dataclass(frozen=True)
class SessionInfo:
    calls_due: date
    date: date
    attempt: int
    run_at: datetime
    seal: str

    @classmethod
    def of(cls, row: Session) -> "SessionInfo":
        return cls(row.calls_due, row.date, row.attempt, row.run_at, row.seal.hash)


@dataclass(frozen=True)
class SettlementInfo:
    date: date
    series: str
    settlement_price: Decimal
    price_source: PriceSource
    tick_value: Decimal
    rate: Decimal
    next_price_limit: Decimal | None
    open_interest: int

    @classmethod
    def of(cls, row: Settlement) -> "SettlementInfo":
        return cls(
            date=row.session.date,
            series=row.series.code,
            settlement_price=padded(row.price),
            price_source=PriceSource(row.price_source),
            tick_value=padded(row.tick_value, TICK_VALUE_PLACES),
            rate=padded(row.rate, RATE_PLACES),
            next_price_limit=padded_or_none(row.next_price_limit),
            open_interest=row.open_interest,
        )


@dataclass(frozen=True)
class BalanceInfo:
    date: date
    account: str
    opening: Decimal
    cash: Decimal
    variation_margin: Decimal
    fees: Decimal
    closing: Decimal
    deposit_margin: Decimal
    margin_call: Decimal

    @classmethod
    def of(cls, row: Balance) -> "BalanceInfo":
        return cls(row.session.date, row.account.code, *(from_kopecks(getattr(row, name)) for name in Balance.FIGURES))


@dataclass(frozen=True)
class PositionInfo:
    date: date
    account: str
    series: str
    position: int
    variation_margin: Decimal
    fees: Decimal
    deposit_margin: Decimal

    @classmethod
    def of(cls, row: Position) -> "PositionInfo":
        money = map(from_kopecks, (row.variation_margin, row.fees, row.deposit_margin))
        return cls(row.session.date, row.account.code, row.series.code, row.closing_lots, *money)


@dataclass(frozen=True)
class PaymentInfo:
    reference: str
    date: date
    account: str
    amount: Decimal
    cleared: bool


class AccountDayFilters(filters.SessionFilters):
    account = filters.account()


class PositionFilters(AccountDayFilters):
    series = series_filter()


class SettlementFilters(filters.SessionFilters):
    series = series_filter()


class PaymentFilters(filters.DayFilters):
    account = filters.account()


class Sessions(ListView):
    """Clearing sessions and their seals."""

    scopes = {"get": [Scope.READ, Scope.SESSIONS]}
    item, filterset_class = SessionInfo, filters.DayFilters

    def rows(self) -> QuerySet[Session]:
        return selectors.standing_sessions().select_related("seal")


class Settlements(ListView):
    """Settlement prices and tick values."""

    item, filterset_class = SettlementInfo, SettlementFilters

    def rows(self) -> QuerySet[Settlement]:
        return Settlement.objects.filter(session__reversal=None).select_related("session", "series")


class Balances(ListView):
    """Each account's funds, day by day."""

    item, filterset_class, key = BalanceInfo, AccountDayFilters, ("session_id", "account_id")

    def rows(self) -> QuerySet[Balance]:
        return selectors.balances(self.viewer)


class Positions(ListView):
    """Each account's day in each series."""

    item, filterset_class, key = PositionInfo, PositionFilters, ("session_id", "account_id", "series_id")

    def rows(self) -> QuerySet[Position]:
        return selectors.positions(self.viewer)


class Payments(ListView):
    """Money paid in and out."""

    item, filterset_class = PaymentInfo, PaymentFilters

    def rows(self) -> QuerySet[CashMovement]:
        return self.viewer.own_by_account(CashMovement.objects.filter(replaced_by=None).select_related("account"))

    def items(self, rows: list[Any]) -> Iterable[PaymentInfo]:
        waiting = set(selectors.uncleared_cash(selectors.latest_session()).filter(pk__in=[row.pk for row in rows]))
        return (
            PaymentInfo(row.reference, row.date, row.account.code, row.amount.amount, row not in waiting)
            for row in rows
        )
