from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from exchange.api import fields, filters
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply, validated
from exchange.auctions import content, exporting, journal, live, orders, rules, screen, selectors, sessions
from exchange.auctions.models import Attachment, Auction, Order
from exchange.auctions.results import AuctionInfo, OrderInfo
from exchange.auctions.rules.state import Period
from exchange.core.errors import NotFound, Refused
from exchange.core.records import from_data, to_data
from exchange.core.words import _
from exchange.documents.downloads import File, download
from exchange.documents.uploads import MAX_FILE_MB
from exchange.intake import dates
from exchange.markets.columns import currency
from exchange.markets.models import Admission
from exchange.markets.selectors import Markets
from exchange.members.models import Member
from exchange.tokens.rules import Scope

_READERS = [Scope.READ, Scope.BID, Scope.AUCTIONEER]
_KIND = OpenApiParameter("kind", str, OpenApiParameter.PATH, enum=Attachment.Kind.values)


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


class BasisBody(fields.Body):
    basis, price = fields.Text(), fields.Figure(journal.PRICE)


class ContentBody(fields.Body):
    group, currency = fields.CodeText(), fields.Text(currency)
    quantity, price, floor = (
        fields.Figure(journal.QUANTITY),
        fields.Figure(journal.PRICE),
        fields.Figure(journal.PRICE, required=False),
    )
    other_bases = fields.Many(child=BasisBody(), max_length=journal.MOST_BASES - 1, required=False)

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {name: fields.Text(required=False, allow_blank=True) for name in content.TEXTS}


class AuctionOrderBody(ContentBody):
    reference = fields.CodeText(help_text="Your own, unique in the session.")
    side = serializers.ChoiceField(Admission.Role.values)


class ReviewBody(fields.Body):
    revision = fields.Whole(min_value=1, help_text="The one that you read.")
    accept, reason = fields.Flag(), fields.Reason(required=False)
    grouped = fields.Flag(default=True, help_text="In oil, its lot rises and falls with those like it.")


class CommandBody(fields.Body):
    key = fields.CodeText(help_text="Your own, unique in the session. The same again gets the same answer.")
    do = serializers.ChoiceField(list(map(str, dict.fromkeys((*live.OF_TRADERS, *live.OF_AUCTIONEERS)))))
    lot, basis, delivery, payment, offer, to = (fields.Text(required=False) for _each in range(6))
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


class OrderFilters(filters.Filters):
    auction = filters.whole("auction")
    side, state = filters.one_of("side", Admission.Role.values), filters.one_of("state", Order.State.values)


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


class PublicOrders(ListView):
    """The published registers of orders."""

    public, item, filterset_class = True, OrderInfo, OrderFilters

    def rows(self) -> QuerySet[Order]:
        return selectors.orders(None if self.public else self.viewer)

    def items(self, rows: list[Order]) -> Iterable[OrderInfo]:
        return (OrderInfo.seen_by(row, None if self.public else self.viewer) for row in rows)


class AuctionOrders(PublicOrders):
    """Orders for auctions. A member sees its own, accepted sell orders and the published registers."""

    public, scopes = False, {"get": _READERS}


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
        return download(
            File("".join(exporting.journal_lines(auction, self.stamp.at)).encode(), f"auction_{auction}", "jsonl")
        )


class AuctionScreen(ApiView):
    scopes, query = {"get": _READERS}, ("after",)

    @extend_schema(parameters=[AfterQuery], responses=shape(screen.Screen))
    def get(self, request: Request, auction: int) -> HttpResponse:
        """A session's period, lots, deals and messages. A member is never told who else sells or bids."""
        after, member = validated(AfterQuery(data=request.query_params))["after"], _member(self)
        row, stored = live.current(auction, self.stamp.at)
        if stored is None:
            raise Refused(_("The session has not started."))
        return reply(screen.screen(row, stored, member.code if member else None, self.stamp.at, after))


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


class _OfOrder(ApiView):
    scopes, heavy = {"post": [Scope.BID]}, True

    def order(self, row: Order, status: int = 200) -> HttpResponse:
        return reply(OrderInfo.seen_by(row, self.viewer), status)


class OrderPlacing(_OfOrder):
    @extend_schema(request=AuctionOrderBody, responses={201: shape(OrderInfo), 200: shape(OrderInfo)})
    def post(self, request: Request, auction: int) -> HttpResponse:
        """Place a sell or a buy order. Safe to retry.

        The fields that it needs depend on the market; a refusal lists those that are missing.
        """
        given, member = self.body(AuctionOrderBody), Member.objects.get(pk=self.viewer.member_id or 0)
        named = {name: given.pop(name) for name in ("reference", "side", "group")}
        row, new = orders.place(
            auction_id=auction,
            member=member,
            given=from_data(content.Content, to_data(given)),
            stamp=self.stamp,
            **named,
        )
        return self.order(row, 201 if new else 200)


class OneOrder(_OfOrder):
    scopes = {"post": [Scope.BID], "delete": [Scope.BID]}

    @extend_schema(request=ContentBody, responses=shape(OrderInfo))
    def post(self, request: Request, number: int) -> HttpResponse:
        """Change your order. It is reviewed again."""
        given = self.body(ContentBody)
        group, changed = given.pop("group"), from_data(content.Content, to_data(given))
        return self.order(
            orders.change(number=number, viewer=self.viewer, group=group, given=changed, stamp=self.stamp)
        )

    @extend_schema(responses={200: shape(OrderInfo)})
    def delete(self, request: Request, number: int) -> HttpResponse:
        """Withdraw your order."""
        return self.order(orders.withdraw(number=number, viewer=self.viewer, stamp=self.stamp))


class OrderAttachment(_OfOrder):
    scopes, max_body_mb = {"get": _READERS, "post": [Scope.BID]}, MAX_FILE_MB

    @extend_schema(
        parameters=[_KIND],
        responses={(200, kind): OpenApiTypes.BINARY for kind in ("application/pdf", "application/octet-stream")},
    )
    def get(self, request: Request, number: int, kind: str) -> HttpResponse:
        """A sell order's annex, or its form of contract."""
        return download(attachment_file(selectors.order(number, self.viewer), kind))

    @extend_schema(
        parameters=[_KIND], request={"application/octet-stream": OpenApiTypes.BINARY}, responses=shape(OrderInfo)
    )
    def post(self, request: Request, number: int, kind: str) -> HttpResponse:
        """Attach one to your sell order, as PDF, DOCX, DOC or RTF."""
        return self.order(orders.attach(number=number, viewer=self.viewer, files={kind: self.file()}, stamp=self.stamp))


def attachment_file(order: Order, kind: str) -> File:
    found = selectors.attachment(order, kind)
    if found is None:
        raise NotFound(_("The order has no such attachment."))
    return File(bytes(found.content), str(found), found.extension)


class OrderReview(_OfOrder):
    scopes, heavy = {"post": [Scope.AUCTIONEER]}, False

    @extend_schema(request=ReviewBody, responses=shape(OrderInfo))
    def post(self, request: Request, number: int) -> HttpResponse:
        """Accept an order into the register, or reject it with a reason."""
        return self.order(orders.review(number=number, stamp=self.stamp, **self.body(ReviewBody)))
