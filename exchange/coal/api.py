from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from exchange.api import fields, filters
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply
from exchange.auctions import coal_journal, journal
from exchange.auctions.api import READERS, AuctionCancellationBody
from exchange.auctions.rules.coal import Side
from exchange.coal import clock, notices, results, scheduling, selectors, trading
from exchange.coal.models import BookOrder, CoalSession, Specification
from exchange.coal.results import BookOrderInfo, CoalSessionInfo, OrderBook, SpecificationInfo
from exchange.core.locks import snapshot
from exchange.intake import dates
from exchange.members.models import Member
from exchange.tokens.rules import Scope


class AnnouncementBody(fields.Body):
    specifications = fields.Many(child=fields.CodeText(), min_length=1, max_length=scheduling.MOST_SPECIFICATIONS)
    day, at = fields.Day(), fields.Text(dates.clock_time, help_text="11:00, in Almaty.")
    days = fields.Whole(min_value=1, max_value=scheduling.MOST_DAYS, default=1, help_text="Working days in a row.")


class BookOrderBody(fields.Body):
    key = fields.CodeText(help_text="Your own, unique in the session. The same again gets the same answer.")
    side = serializers.ChoiceField(list(map(str, Side)))
    price = fields.Figure(journal.STEP, help_text="In tenge a tonne.")
    lots = fields.Whole(min_value=1, max_value=trading.MOST_LOTS)
    producer = fields.CodeText(required=False, help_text="If you sell for several.")
    schedule = fields.Many(
        child=fields.Whole(min_value=1, max_value=1_000),
        max_length=coal_journal.MOST_MONTHS,
        required=False,
        help_text="To sell a term contract: one lot's wagons in each month.",
    )


@dataclass(frozen=True)
class Announcement:
    sessions: list[CoalSessionInfo]
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class TradingState:
    """Both are null unless trading is suspended."""

    suspended_at: datetime | None
    reason: str | None


class CoalSessionFilters(filters.Filters):
    date_from, date_to = filters.day("day", "gte"), filters.day("day", "lte")
    specification = django_filters.CharFilter("specification__key", method="by_key")
    state = filters.one_of("state", CoalSession.State.values)


class BookOrderFilters(filters.Filters):
    session, state = filters.whole("session"), filters.one_of("state", BookOrder.State.values)


def member_of(view: ApiView) -> Member:
    """For a scope that only members have."""
    return Member.objects.get(pk=view.viewer.member_id or 0)


class PublicSpecifications(ListView):
    """The coal market's instruments."""

    public, item = True, SpecificationInfo

    def rows(self) -> QuerySet[Specification]:
        return selectors.specifications()


class PublicCoalSessions(ListView):
    """Coal sessions that are announced, under way or past, with their prices and results."""

    public, item, filterset_class = True, CoalSessionInfo, CoalSessionFilters

    def rows(self) -> QuerySet[CoalSession]:
        return selectors.sessions()

    def items(self, rows: list[CoalSession]) -> Iterable[CoalSessionInfo]:
        return results.sessions_described(rows)


class CoalSessions(ApiView):
    scopes = {"post": [Scope.AUCTIONEER]}

    @extend_schema(request=AnnouncementBody, responses=shape(Announcement))
    def post(self, request: Request) -> HttpResponse:
        """Announce coal sessions, five working days ahead at least. Safe to retry."""
        rows = scheduling.announce(stamp=self.stamp, **self.body(AnnouncementBody))
        warnings = [] if notices.can_mail_agency() else [notices.no_agency_warning()]
        return reply(Announcement(results.sessions_described(rows), warnings))


class CoalSessionCancellation(ApiView):
    scopes = {"post": [Scope.AUCTIONEER]}

    @extend_schema(request=AuctionCancellationBody, responses=shape(CoalSessionInfo))
    def post(self, request: Request, session: int) -> HttpResponse:
        """Cancel a coal session that has not started."""
        row = scheduling.cancel(number=session, stamp=self.stamp, **self.body(AuctionCancellationBody))
        return reply(results.sessions_described([row])[0])


class CoalSuspension(ApiView):
    scopes = {"get": READERS, "post": [Scope.AUCTIONEER], "delete": [Scope.AUCTIONEER]}

    @extend_schema(responses=shape(TradingState))
    def get(self, request: Request) -> HttpResponse:
        """Whether trading in coal is suspended."""
        found = selectors.suspension()
        return reply(TradingState(found.started_at, found.reason) if found else TradingState(None, None))

    @extend_schema(request=AuctionCancellationBody, responses=shape(TradingState))
    def post(self, request: Request) -> HttpResponse:
        """Suspend trading in coal. Sessions under way stop at once."""
        scheduling.suspend(stamp=self.stamp, **self.body(AuctionCancellationBody))
        return self.get(request)

    @extend_schema(responses={200: shape(TradingState)})
    def delete(self, request: Request) -> HttpResponse:
        """Resume trading in coal. Each instrument then needs a new base price."""
        scheduling.resume(stamp=self.stamp)
        return self.get(request)


class CoalBook(ApiView):
    scopes = {"get": READERS}

    @extend_schema(responses=shape(OrderBook))
    def get(self, request: Request, session: int) -> HttpResponse:
        """A coal session's order book, its deals and your own orders. It names no other member."""
        clock.current(session, self.stamp.at)
        with snapshot():
            return reply(results.order_book(selectors.session(session), self.viewer))


class CoalOrderPlacing(ApiView):
    scopes = {"post": [Scope.BID]}

    @extend_schema(request=BookOrderBody, responses={201: shape(BookOrderInfo), 200: shape(BookOrderInfo)})
    def post(self, request: Request, session: int) -> HttpResponse:
        """Place an order in a coal session.

        It is stored, with its collateral and its deals, before it is answered. A refusal is 422. With the same `key`,
        it is safe to retry.
        """
        given = self.body(BookOrderBody)
        order, new = trading.place(
            number=session, member=member_of(self), side=Side(given.pop("side")), stamp=self.stamp, **given
        )
        return reply(BookOrderInfo.of(order), 201 if new else 200)


class CoalOrders(ListView):
    """Orders in coal sessions. A member sees its own."""

    scopes = {"get": READERS}
    item, filterset_class = BookOrderInfo, BookOrderFilters

    def rows(self) -> QuerySet[BookOrder]:
        return selectors.orders(self.viewer)


class OneCoalOrder(ApiView):
    scopes = {"delete": [Scope.BID]}

    @extend_schema(responses={200: shape(BookOrderInfo)})
    def delete(self, request: Request, order: int) -> HttpResponse:
        """Cancel what is left of a coal order. Safe to retry; 409 if it has been filled or annulled."""
        return reply(BookOrderInfo.of(trading.cancel(order_id=order, member=member_of(self), stamp=self.stamp)))
