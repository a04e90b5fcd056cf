from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from exchange.api import fields, filters
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply, validated
from exchange.auctions import bids, exporting, journal, live, rules, screen, selectors, sessions
from exchange.auctions.models import Auction
from exchange.auctions.results import AuctionInfo
from exchange.auctions.rules.state import Period
from exchange.core.errors import Refused
from exchange.core.records import to_data
from exchange.core.words import _
from exchange.documents.downloads import download
from exchange.intake import dates
from exchange.markets.selectors import Markets
from exchange.members.models import Member
from exchange.tokens.rules import Scope

READERS = [Scope.READ, Scope.BID, Scope.AUCTIONEER]


def _seconds(**options: Any) -> fields.Whole:
    return fields.Whole(min_value=1, max_value=journal.MOST_SECONDS, **options)


class SettingsBody(fields.Body):
    step, drop_step = fields.Figure(journal.STEP), fields.Figure(journal.STEP, required=False, help_text="Oil only.")
    bid_seconds, drop_seconds = _seconds(), _seconds(required=False)
    pre_trade_seconds, trading_seconds, correction_seconds, closing_seconds = (_seconds() for _period in Period)
    rounds = fields.Whole(min_value=1, max_value=sessions.MOST_ROUNDS, required=False, help_text="Plywood only.")


class AuctionBody(SettingsBody):
    market = serializers.ChoiceField(list(rules.RULEBOOKS))
    day, at = fields.Day(), fields.Text(dates.clock_time, help_text="14:00, in Minsk.")


class AuctionCancellationBody(fields.Body):
    reason = fields.Reason()


class CommandBody(fields.Body):
    key = fields.CodeText(help_text="Your own, unique in the session. The same again gets the same answer.")
    do = serializers.ChoiceField(list(map(str, dict.fromkeys((*live.OF_TRADERS, *live.OF_AUCTIONEERS)))))
    lot, basis, delivery, payment, offer, to, into = (fields.Text(required=False) for _each in range(7))
    price, floor = (fields.Figure(journal.PRICE, required=False) for _each in range(2))
    quantity = fields.Figure(journal.QUANTITY, required=False)
    quantities = fields.Many(child=fields.Figure(journal.QUANTITY), max_length=journal.MOST_PARTS, required=False)
    revision = fields.Whole(min_value=1, required=False, help_text="Refuse it if the seller has changed the lot since.")
    name, seconds = serializers.ChoiceField(list(map(str, Period)), required=False), _seconds(required=False)
    text, reason = fields.Reason(required=False), fields.Reason(required=False)


class AfterQuery(serializers.Serializer[Any]):
    after = serializers.IntegerField(min_value=0, max_value=2**31 - 2, default=0, help_text="The last `version` seen.")


@dataclass(frozen=True)
class Acknowledgement:
    """`entry` and `at` are the command's place and second in the journal. `lot` is as it stands now."""

    entry: int
    at: Decimal
    lot: screen.LotView | None


class AuctionFilters(filters.Filters):
    market, state = filters.one_of("market__code", rules.RULEBOOKS), filters.one_of("state", Auction.State.values)


def _member(view: ApiView) -> Member | None:
    return view.token.member


def _auction(row: Auction, status: int = 200) -> HttpResponse:
    return reply(AuctionInfo.at(row, Markets()), status)


class PublicAuctions(ListView):
    """Auction sessions, with their parameters and deadlines."""

    public, item, filterset_class = True, AuctionInfo, AuctionFilters

    def rows(self) -> QuerySet[Auction]:
        return selectors.auctions()

    def items(self, rows: list[Auction]) -> Iterable[AuctionInfo]:
        markets = Markets()
        return (AuctionInfo.at(row, markets) for row in rows)


class _OfAuctioneers(ApiView):
    scopes = {"post": [Scope.AUCTIONEER]}


class Auctions(_OfAuctioneers):
    @extend_schema(request=AuctionBody, responses=shape(AuctionInfo))
    def post(self, request: Request) -> HttpResponse:
        """Schedule a session. Safe to retry."""
        given = self.body(AuctionBody)
        when = {name: given.pop(name) for name in ("market", "day", "at")}
        return _auction(sessions.schedule(settings=sessions.Settings(**given), stamp=self.stamp, **when))


class AuctionSettings(_OfAuctioneers):
    @extend_schema(request=SettingsBody, responses=shape(AuctionInfo))
    def post(self, request: Request, auction: int) -> HttpResponse:
        """Change a session's parameters, before it starts."""
        return _auction(
            sessions.change(number=auction, settings=sessions.Settings(**self.body(SettingsBody)), stamp=self.stamp)
        )


class AuctionPublication(_OfAuctioneers):
    @extend_schema(responses=shape(AuctionInfo))
    def post(self, request: Request, auction: int) -> HttpResponse:
        """Publish its registers of orders now."""
        return _auction(sessions.publish(number=auction, stamp=self.stamp))


class AuctionStart(_OfAuctioneers):
    @extend_schema(responses=shape(AuctionInfo))
    def post(self, request: Request, auction: int) -> HttpResponse:
        """Start it, with its pre-trade period."""
        return _auction(sessions.start(number=auction, stamp=self.stamp))


class AuctionCancellation(_OfAuctioneers):
    @extend_schema(request=AuctionCancellationBody, responses=shape(AuctionInfo))
    def post(self, request: Request, auction: int) -> HttpResponse:
        """Cancel a session that has not started."""
        return _auction(sessions.cancel(number=auction, stamp=self.stamp, **self.body(AuctionCancellationBody)))


class AuctionJournal(ApiView):
    scopes, exchange_only, heavy = {"get": [Scope.READ, Scope.AUCTIONEER]}, True, True

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, auction: int) -> HttpResponse:
        """Its journal, as JSON lines, for `troy auction replay`."""
        return download(exporting.journal_file(auction, self.stamp.at))


class AuctionScreen(ApiView):
    scopes, query = {"get": READERS}, ("after",)

    @extend_schema(parameters=[AfterQuery], responses=shape(screen.Screen))
    def get(self, request: Request, auction: int) -> HttpResponse:
        """A session's period, lots, deals and messages. A member is never told who else sells or bids."""
        after, member = validated(AfterQuery(data=request.query_params))["after"], _member(self)
        row, stored = live.current(auction, self.stamp.at, is_reachable=True)
        if stored is None:
            raise Refused(_("The session has not started."))
        code = member.code if member else None
        return reply(screen.screen(row, stored, code, self.stamp.at, after, self.stamp.actor))


class LotQuery(serializers.Serializer[Any]):
    lot = serializers.CharField(max_length=64, help_text="Such as L12 or L12/2.")


class AuctionBids(ApiView):
    scopes, query = {"get": READERS}, ("lot",)

    @extend_schema(parameters=[LotQuery], responses=shape(bids.BidHistory))
    def get(self, request: Request, auction: int) -> HttpResponse:
        """A lot's bid history. A member is never told who else has bid."""
        name, member = validated(LotQuery(data=request.query_params))["lot"], _member(self)
        row, stored = live.current(auction, self.stamp.at, is_reachable=True)
        code = member.code if member else None
        return reply(bids.history(row, bids.visible_lot(stored, name, code), code))


class AuctionCommands(ApiView):
    scopes = {"post": [Scope.BID, Scope.AUCTIONEER]}

    @extend_schema(request=CommandBody, responses=shape(Acknowledgement))
    def post(self, request: Request, auction: int) -> HttpResponse:
        """Send a trader's or the auctioneer's command to a session under way.

        It is stored before it is answered. A refusal is 422. With the same `key`, it is safe to retry.
        """
        given, member = self.body(CommandBody), _member(self)
        taken = live.send(
            auction_id=auction, member=member, key=given.pop("key"), given=to_data(given), stamp=self.stamp
        )
        lot = taken.stored.state.lots.get(given.get("lot", ""))
        view = screen.lot_view(taken.auction, taken.stored, lot, member.code if member else None) if lot else None
        return reply(Acknowledgement(taken.number, journal.seconds(taken.at), view))
