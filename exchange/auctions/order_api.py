from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from exchange.api import fields, filters
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply
from exchange.auctions import content, journal, orders, selectors
from exchange.auctions.api import READERS
from exchange.auctions.models import Attachment, Order
from exchange.auctions.results import OrderInfo
from exchange.core.errors import NotFound
from exchange.core.records import from_data, to_data
from exchange.core.words import _
from exchange.documents.downloads import File, download
from exchange.documents.uploads import MAX_FILE_MB
from exchange.intake.currencies import currency
from exchange.markets.models import Admission
from exchange.members.models import Member
from exchange.tokens.rules import Scope

_KIND = OpenApiParameter("kind", str, OpenApiParameter.PATH, enum=Attachment.Kind.values)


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


class ReadingBody(fields.Body):
    term, text = fields.Text(), fields.Text()
    means = fields.Text(allow_blank=True, help_text="One of its choices, or blank if it is none of them.")


class ReviewBody(fields.Body):
    revision = fields.Whole(min_value=1, help_text="The one that you read.")
    accept, reason = fields.Flag(), fields.Reason(required=False)
    grouped = fields.Flag(default=True, help_text="In oil, its lot rises and falls with those like it.")
    readings = fields.Many(
        child=ReadingBody(),
        max_length=50,
        required=False,
        help_text="Without one, an unmatched term escapes no corridor.",
    )


class OrderFilters(filters.Filters):
    auction = filters.whole("auction")
    side, state = filters.one_of("side", Admission.Role.values), filters.one_of("state", Order.State.values)


class PublicOrders(ListView):
    """The published registers of orders."""

    public, item, filterset_class = True, OrderInfo, OrderFilters

    def rows(self) -> QuerySet[Order]:
        return selectors.orders(None if self.public else self.viewer)

    def items(self, rows: list[Order]) -> Iterable[OrderInfo]:
        return (OrderInfo.seen_by(row, None if self.public else self.viewer) for row in rows)


class AuctionOrders(PublicOrders):
    """Orders for auctions. A member sees its own, accepted sell orders and the published registers."""

    public, scopes = False, {"get": READERS}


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
    scopes, max_body_mb = {"get": READERS, "post": [Scope.BID]}, MAX_FILE_MB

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
        given = self.body(ReviewBody)
        if "readings" in given:
            given["readings"] = {f"{each['term']}={each['text']}": each["means"] for each in given["readings"]}
        return self.order(orders.review(number=number, stamp=self.stamp, **given))
