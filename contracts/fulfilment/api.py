from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from contracts.fulfilment import deal_reports, selectors, services, shipments
from contracts.fulfilment.importers import AMOUNT
from contracts.fulfilment.selectors import CoalDealInfo
from exchange.api import fields, filters, schema
from exchange.api.shapes import shape
from exchange.api.views import ApiView, Language, ListView, language_of, reply, validated
from exchange.auctions.coal_journal import MOST_LOTS, MOST_MONTHS
from exchange.coal.selectors import day_at
from exchange.core.locks import snapshot
from exchange.documents.downloads import download
from exchange.tokens.rules import Scope

_READERS = [Scope.READ, Scope.CONTRACTS, Scope.REGISTER]


class PrepaymentBody(fields.Body):
    reference = fields.CodeText(help_text="The payment's number, unique in the deal.")
    day = fields.Day(help_text="When it was received.")
    amount = fields.Figure(AMOUNT, help_text="In tenge. Below zero, it takes back a wrong record.")


class RevisionBody(fields.Body):
    wagons = fields.Many(
        child=fields.Whole(min_value=0, max_value=MOST_LOTS),
        min_length=1,
        max_length=MOST_MONTHS,
        help_text="For each month of the deal's `shipments`.",
    )


class CarrierQuery(Language):
    carrier = fields.Text()


class SinceQuery(serializers.Serializer[Any]):
    date_from = fields.Day(required=False, help_text="From this day's month on; by default, from the present one.")


@dataclass(frozen=True)
class PublicSchedule:
    shipments: list[shipments.PublicShipment]


class CoalDealFilters(filters.Filters):
    session = filters.whole("session")
    date_from, date_to = filters.day("session__day", "gte"), filters.day("session__day", "lte")


def _deal(view: ApiView, number: int, status: int = 200) -> HttpResponse:
    return reply(CoalDealInfo.of(selectors.deal(number, view.viewer)), status)


class CoalDeals(ListView):
    """Deals of coal sessions, with their prepayment and shipments. A member sees those to which it is a party."""

    scopes = {"get": _READERS}
    item, filterset_class = CoalDealInfo, CoalDealFilters

    def rows(self) -> QuerySet[Any]:
        return selectors.deals(self.viewer)


class CoalDealReport(ApiView):
    scopes, heavy = {"get": _READERS}, True

    @extend_schema(responses={(200, kind): OpenApiTypes.BINARY for kind in ("application/pdf", "application/zip")})
    def get(self, request: Request, deal: int) -> HttpResponse:
        """A coal deal's report: a PDF until the exchange signs it, and then a ZIP of that PDF and its signature."""
        return download(deal_reports.report_file(selectors.deal(deal, self.viewer), self.stamp.at))


class CoalReportSignature(ApiView):
    scopes, heavy, max_body_mb = {"post": [Scope.REGISTER]}, True, 1

    @extend_schema(request={"application/octet-stream": OpenApiTypes.BINARY}, responses=shape(CoalDealInfo))
    def post(self, request: Request, deal: int) -> HttpResponse:
        """Send the exchange's detached signature of a coal deal's report, DER or PEM. Safe to retry."""
        deal_reports.sign(number=deal, content=self.file(), stamp=self.stamp)
        return _deal(self, deal)


class CoalPrepayments(ApiView):
    scopes = {"post": [Scope.CONTRACTS]}

    @extend_schema(request=PrepaymentBody, responses={201: shape(CoalDealInfo), 200: shape(CoalDealInfo)})
    def post(self, request: Request, deal: int) -> HttpResponse:
        """As the seller, record a prepayment that you have received. Safe to retry."""
        new = services.record_prepayment(number=deal, viewer=self.viewer, stamp=self.stamp, **self.body(PrepaymentBody))
        return _deal(self, deal, 201 if new else 200)


class CoalSchedule(ApiView):
    scopes = {"post": [Scope.CONTRACTS]}

    @extend_schema(request=RevisionBody, responses=shape(CoalDealInfo))
    def post(self, request: Request, deal: int) -> HttpResponse:
        """As the seller, move wagons between a deal's months. Safe to retry."""
        services.revise(number=deal, viewer=self.viewer, stamp=self.stamp, **self.body(RevisionBody))
        return _deal(self, deal)


class CarrierFile(ApiView):
    scopes, query, heavy = {"get": _READERS}, ("carrier", "lang"), True

    @extend_schema(
        parameters=[schema.EXTENSION, CarrierQuery], responses=schema.files(shape(shipments.CarrierSchedule))
    )
    def get(self, request: Request, extension: str) -> HttpResponse:
        """A seller's shipment schedule for one carrier, from this month on."""
        given = validated(CarrierQuery(data=request.query_params))
        with snapshot():
            return download(
                shipments.carrier_file(
                    self.viewer, given["carrier"], extension=extension, language=language_of(given), now=self.stamp.at
                )
            )


class PublicShipments(ApiView):
    scopes, public, query, heavy = {"get": [Scope.READ]}, True, ("date_from",), True

    @extend_schema(parameters=[SinceQuery], responses=shape(PublicSchedule))
    def get(self, request: Request) -> HttpResponse:
        """The shipment schedule of coal under registered contracts."""
        since = validated(SinceQuery(data=request.query_params)).get("date_from") or day_at(self.stamp.at)
        with snapshot():
            return reply(PublicSchedule(shipments.public_schedule(since.replace(day=1), self.stamp.at)))
