from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from exchange.api import fields, filters, posting
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply
from exchange.core.amounts import padded
from exchange.core.cleared import cleared_books
from exchange.futures.filters import series_filter
from exchange.intake import dates
from exchange.intake.importer import Options
from exchange.tokens.rules import Scope
from exchange.trades import selectors, services
from exchange.trades.importers import MAX_QUANTITY, PostedTradeImporter
from exchange.trades.models import Trade
from exchange.trades.rules import Maker

MAX_BATCH = 10_000


@dataclass(frozen=True)
class TradeInfo:
    """A side that is not the caller's own is null, and never shows as a market maker's."""

    trade_id: str
    date: date
    time: time | None
    series: str
    price: Decimal
    quantity: int
    buyer: str | None
    seller: str | None
    market_maker: Maker
    cancelled: bool


@dataclass(frozen=True)
class Outcome:
    """`changed` is false if it had been done before."""

    changed: bool


class TradeBody(fields.Body):
    trade_id = fields.CodeText()
    date = fields.Day()
    series = fields.CodeText()
    price = fields.DecimalText(help_text="USD a lot.")
    quantity = fields.Whole(min_value=1, max_value=MAX_QUANTITY)
    buyer = fields.CodeText(help_text="An account.")
    seller = fields.CodeText(help_text="An account.")
    market_maker = serializers.ChoiceField([side.value for side in Maker], required=False)
    time = fields.Text(dates.clock_time, required=False, allow_null=True, help_text="Minsk time, as in 14:30:05.")


class OneTradeBody(TradeBody):
    replace = fields.Flag(default=False, help_text="Correct the stored trade, if it is not yet cleared.")


class BatchBody(fields.Body):
    trades = fields.Many(child=TradeBody(), min_length=1, max_length=MAX_BATCH)
    replace = fields.Flag(default=False, help_text="Correct stored trades that are not yet cleared.")


class CancellationBody(fields.Body):
    trade_id = fields.CodeText()
    reason = fields.Reason()


class CloseBody(fields.Body):
    date = fields.Day()
    trades = fields.Whole(min_value=0, max_value=10**9, help_text="How many the day has, less those cancelled.")


class TradeFilters(filters.Filters):
    date = filters.day("date")
    trade_id = django_filters.CharFilter("key", method="by_key")
    account = filters.account()
    series = series_filter()

    def by_account(self, rows: QuerySet[Any], field: str, code: str) -> QuerySet[Any]:
        return selectors.of_accounts(rows, [self.request.auth.viewer.account(code).pk])


_STORED = {201: shape(posting.Stored), 200: shape(posting.Stored)}


def _store(view: ApiView, trades: list[dict[str, Any]], *, replace: bool = False, field: str = "") -> HttpResponse:
    with posting.explained(field):
        stored = posting.post_rows(PostedTradeImporter, trades, options=Options(replace=replace), stamp=view.stamp)
    return reply(stored, 201 if stored.added or stored.replaced else 200)


class Trades(ListView):
    """Trades of one `date` or one `trade_id`; with neither, those not yet cleared."""

    scopes = {"get": [Scope.READ, Scope.TRADES], "post": [Scope.TRADES]}
    item, filterset_class, key = TradeInfo, TradeFilters, ("place",)

    def rows(self) -> QuerySet[Trade]:
        rows, narrowed = selectors.trades(self.viewer), self.request.GET.keys() & {"date", "trade_id"}
        return rows if narrowed else rows.filter(date__gt=cleared_books().through() or date.min)

    def items(self, rows: list[Trade]) -> Iterable[TradeInfo]:
        for row in rows:
            bought, sold = self.viewer.sees(row.buyer.member_id), self.viewer.sees(row.seller.member_id)
            yield TradeInfo(
                trade_id=row.code,
                date=row.date,
                time=row.time,
                series=row.series.code,
                price=padded(row.price_ticks * row.series.tick),
                quantity=row.quantity,
                buyer=row.buyer.code if bought else None,
                seller=row.seller.code if sold else None,
                market_maker=Maker.of(bought and row.buyer_is_maker, sold and row.seller_is_maker),
                cancelled=hasattr(row, "cancellation"),
            )

    @extend_schema(request=OneTradeBody, responses=_STORED)
    def post(self, request: Request) -> HttpResponse:
        """Post a trade.

        Safe to retry: the same trade again is 200 and changes nothing. Its id with other content is 409.
        """
        given = self.body(OneTradeBody)
        return _store(self, [given], replace=given["replace"])


class TradeBatch(ApiView):
    scopes = {"post": [Scope.TRADES]}

    @extend_schema(request=BatchBody, responses=_STORED)
    def post(self, request: Request) -> HttpResponse:
        """Post many trades, all or none.

        Safe to retry, whole or in part: trades that are already stored are skipped.
        """
        given = self.body(BatchBody)
        return _store(self, given["trades"], replace=given["replace"], field="trades")


class TradeCancellation(ApiView):
    scopes = {"post": [Scope.TRADES]}

    @extend_schema(request=CancellationBody, responses=shape(Outcome))
    def post(self, request: Request) -> HttpResponse:
        """Cancel a trade that is not yet cleared."""
        given = self.body(CancellationBody)
        return reply(Outcome(services.cancel_trade(code=given["trade_id"], reason=given["reason"], stamp=self.stamp)))


class TradingClose(ApiView):
    scopes = {"post": [Scope.TRADES]}

    @extend_schema(request=CloseBody, responses=shape(Outcome))
    def post(self, request: Request) -> HttpResponse:
        """Say that all of a day's trades have been sent.

        It is 409 if Troy holds another number of them. The schedule waits for this on a day with no trades, and
        with `TROY_AWAIT_TRADES=yes` on every day.
        """
        given = self.body(CloseBody)
        return reply(Outcome(services.close_trading(day=given["date"], trades=given["trades"], stamp=self.stamp)))
