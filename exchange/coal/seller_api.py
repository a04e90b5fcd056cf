from collections.abc import Iterable

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from exchange.api import fields, filters
from exchange.api.shapes import shape
from exchange.api.views import ListView, reply
from exchange.auctions import journal
from exchange.coal import offering, otc, selectors
from exchange.coal.api import member_of
from exchange.coal.models import OtcDeal, Plan
from exchange.coal.offering import PlanInfo, PublicPlan
from exchange.coal.otc import OtcInfo
from exchange.intake import dates
from exchange.tokens.rules import Scope


class OtcBody(fields.Body):
    reference = fields.CodeText(help_text="Your own, such as the contract's number.")
    day, group, buyer_name = fields.Day(), fields.CodeText(), fields.Text()
    price = fields.Figure(journal.STEP, help_text="In tenge a tonne.")
    quantity = fields.Figure(journal.QUANTITY, help_text="More than 60 tonnes.")
    delivery_year = fields.Whole(min_value=dates.FIRST_YEAR, max_value=dates.LAST_YEAR)
    basis = fields.Text(required=False)
    producer = fields.CodeText(required=False, help_text="If you sell for several.")


class PlanFilters(filters.Filters):
    date_from, date_to = filters.day("month", "gte"), filters.day("month", "lte")


class PublicPlans(ListView):
    """Coal producers' plans of supply, by month."""

    public, item, filterset_class = True, PublicPlan, PlanFilters

    def rows(self) -> QuerySet[Plan]:
        return offering.plans_listed()

    def items(self, rows: list[Plan]) -> Iterable[PublicPlan]:
        return offering.published(rows)


class CoalPlans(ListView):
    """Each producer against its plan. A member sees its own, and those of the producers that it represents."""

    item, filterset_class = PlanInfo, PlanFilters

    def rows(self) -> QuerySet[Plan]:
        return offering.plans_seen_by(self.viewer, self.stamp.at)

    def items(self, rows: list[Plan]) -> Iterable[PlanInfo]:
        return offering.described(rows, self.stamp.at)


class CoalOtcDeals(ListView):
    """Off-exchange deals in coal that sellers have registered. A member sees its own."""

    scopes = {"get": [Scope.READ, Scope.CONTRACTS], "post": [Scope.CONTRACTS]}
    item = OtcInfo

    def rows(self) -> QuerySet[OtcDeal]:
        return selectors.otc_deals(self.viewer)

    @extend_schema(request=OtcBody, responses={201: shape(OtcInfo), 200: shape(OtcInfo)})
    def post(self, request: Request) -> HttpResponse:
        """Register an off-exchange deal in coal. Safe to retry."""
        made, new = otc.register(member=member_of(self), stamp=self.stamp, **self.body(OtcBody))
        return reply(OtcInfo.of(made), 201 if new else 200)
