from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from exchange.api import fields
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply, validated
from exchange.core.errors import Refused
from exchange.core.records import from_data, to_data
from exchange.corridors import calculating, inputs, selectors, services
from exchange.corridors.checks import Corridors
from exchange.corridors.models import Calculation, Corridor
from exchange.corridors.results import CalculationInfo, CorridorInfo, PublicCorridor
from exchange.corridors.rules import Method, Sides, Stage
from exchange.deals.terms import MAX_TERMS, Term, read_term
from exchange.intake import dates
from exchange.intake.currencies import currency
from exchange.markets.api import GroupFilters
from exchange.markets.selectors import group_by_code
from exchange.tokens.rules import Scope

_READERS = [Scope.READ, Scope.CORRIDORS, Scope.CHAIR]
_METHOD: dict[str, Any] = {"choices": list(map(str, Method)), "default": None, "allow_null": True}


class WantedTermBody(fields.Body):
    name = fields.Text()
    value = fields.Text(allow_blank=True, help_text="Blank stands for deals that lack the term.")


class ExclusionBody(fields.Body):
    deal_id = fields.CodeText()
    ground = serializers.ChoiceField(list(map(str, inputs.Ground)))


class CalculationBody(fields.Body):
    group = fields.CodeText()
    first_day, last_day = fields.Day(), fields.Day()
    lower_method = serializers.ChoiceField(**_METHOD, help_text="With none, there is no such bound.")
    upper_method = serializers.ChoiceField(**_METHOD)
    base_first_day = fields.Day(required=False, help_text="A base period brings in the OTC coefficient.")
    base_last_day = fields.Day(required=False)
    otc_sides = serializers.ChoiceField(list(map(str, Sides)), required=False)
    drop_outliers = fields.Flag(required=False)
    currency = fields.Text(currency, required=False)
    terms = fields.Many(child=WantedTermBody(), max_length=MAX_TERMS, required=False)
    ignored_terms = fields.Many(child=fields.Text(), max_length=MAX_TERMS, required=False)
    least_quantity, most_quantity = (fields.Figure(inputs.QUANTITY, required=False) for _ in range(2))
    exclusions = fields.Many(child=ExclusionBody(), max_length=inputs.MAX_EXCLUSIONS, required=False)
    lower_coefficient, upper_coefficient = (fields.Figure(inputs.COEFFICIENT, required=False) for _ in range(2))
    legal_lower, legal_upper = (fields.Figure(inputs.BOUND, required=False) for _ in range(2))
    coefficient_source, legal_source, note = (fields.Reason(required=False) for _ in range(3))


class DraftBody(fields.Body):
    first_day, last_day = fields.Day(), fields.Day(required=False)
    stage = serializers.ChoiceField(list(map(str, Stage)), default=Stage.UNIFIED)
    replaces = fields.Whole(min_value=1, required=False, help_text="The corridor that it changes.")
    note = fields.Reason(required=False)
    calculation = fields.Whole(min_value=1, required=False, help_text="Or give the fields below, and a note.")
    group, currency = fields.CodeText(required=False), fields.Text(currency, required=False)
    lower, upper = (fields.Figure(inputs.BOUND, required=False) for _ in range(2))
    terms = fields.Many(child=WantedTermBody(), max_length=MAX_TERMS, default=list)


class CorridorApprovalBody(fields.Body):
    exception = fields.Reason(required=False, help_text="The decision that shortens the notice.")


class CorridorCancellationBody(fields.Body):
    reason = fields.Reason()


class CheckQuery(serializers.Serializer[Any]):
    group, currency = fields.CodeText(), fields.Text(currency)
    stage = serializers.ChoiceField([Stage.PRE_TRADE.value, Stage.TRADING.value])
    price = fields.DecimalText(signed=True)
    at = fields.Text(
        dates.moment,
        required=False,
        help_text="Such as 2026-03-02T14:30+05:00; with no zone, Minsk's. By default, now.",
    )
    terms = fields.Text(lambda text: list(map(read_term, text.split(";"))), required=False, help_text="basis=FCA;…")


@dataclass(frozen=True)
class PriceCheck:
    """With no corridor, any price is allowed."""

    allowed: bool
    reason: str
    lower: Decimal | None
    upper: Decimal | None


class CorridorFilters(GroupFilters):
    state = django_filters.ChoiceFilter(choices=[(state, state) for state in Corridor.State.values], method="by_state")

    def by_state(self, rows: QuerySet[Corridor], field: str, state: str) -> QuerySet[Corridor]:
        return selectors.in_state(rows, state, timezone.now())


class PublicCorridors(ListView):
    """Price corridors that have been published.

    `state=published` are those that are coming.
    """

    public, item, filterset_class = True, PublicCorridor, CorridorFilters

    def rows(self) -> QuerySet[Corridor]:
        return selectors.published()

    def items(self, rows: list[Corridor]) -> Iterable[PublicCorridor]:
        return (PublicCorridor.at(row, self.stamp.at) for row in rows)


class PublicCheck(ApiView):
    public, scopes, query = True, {"get": [Scope.READ]}, tuple(CheckQuery().fields)

    @extend_schema(parameters=[CheckQuery], responses=shape(PriceCheck))
    def get(self, request: Request) -> HttpResponse:
        """Whether the corridors allow a price, at a stage and a time."""
        given = validated(CheckQuery(data=request.query_params))
        corridors, terms = Corridors(group_by_code(given["group"])), {t.name: t.value for t in given.get("terms", ())}
        asked = {
            "stage": given["stage"],
            "at": given.get("at", self.stamp.at),
            "currency": given["currency"],
            "terms": terms,
        }
        lower = upper = None
        try:
            lower, upper = vars(corridors.bounds(**asked)).values()
            corridors.require(given["price"], **asked)
        except Refused as refusal:
            return reply(PriceCheck(False, str(refusal), lower, upper))
        return reply(PriceCheck(True, "", lower, upper))


class Calculations(ListView):
    """Calculations of corridors."""

    scopes, exchange_only = {"get": _READERS, "post": [Scope.CORRIDORS]}, True
    item, filterset_class, heavy = CalculationInfo, GroupFilters, True

    def rows(self) -> QuerySet[Calculation]:
        return Calculation.objects.select_related("group__market")

    @extend_schema(request=CalculationBody, responses={201: shape(CalculationInfo)})
    def post(self, request: Request) -> HttpResponse:
        """Calculate a corridor from the register of deals.

        The calculation is kept, and changes nothing else.
        """
        given = from_data(inputs.Inputs, to_data(self.body(CalculationBody)))
        return reply(CalculationInfo.of(calculating.calculate(inputs=given, stamp=self.stamp)), 201)


class OneCalculation(ApiView):
    scopes, exchange_only, heavy = {"get": _READERS}, True, True

    @extend_schema(responses=shape(CalculationInfo))
    def get(self, request: Request, number: int) -> HttpResponse:
        """A calculation, repeated from the deals that it used."""
        calculating.repeat(row := calculating.calculation(number))
        return reply(CalculationInfo.of(row))


class CorridorList(ListView):
    """Corridors in every state, with who decided what."""

    scopes, exchange_only = {"get": _READERS, "post": [Scope.CORRIDORS]}, True
    item, filterset_class = CorridorInfo, CorridorFilters

    def rows(self) -> QuerySet[Corridor]:
        return selectors.corridors()

    def items(self, rows: list[Corridor]) -> Iterable[CorridorInfo]:
        return (CorridorInfo.at(row, self.stamp.at) for row in rows)

    @extend_schema(request=DraftBody, responses={201: shape(CorridorInfo)})
    def post(self, request: Request) -> HttpResponse:
        """Draft a corridor."""
        given = self.body(DraftBody)
        given["terms"] = [Term(**term) for term in given["terms"]]
        return reply(CorridorInfo.at(services.draft(stamp=self.stamp, **given), self.stamp.at), 201)


class CorridorApproval(ApiView):
    scopes = {"post": [Scope.CHAIR]}

    @extend_schema(request=CorridorApprovalBody, responses=shape(CorridorInfo))
    def post(self, request: Request, number: int) -> HttpResponse:
        """As the chairman or a deputy, approve a draft."""
        row = services.approve(number=number, stamp=self.stamp, **self.body(CorridorApprovalBody))
        return reply(CorridorInfo.at(row, self.stamp.at))


class CorridorPublication(ApiView):
    scopes = {"post": [Scope.CORRIDORS, Scope.CHAIR]}

    @extend_schema(responses=shape(CorridorInfo))
    def post(self, request: Request, number: int) -> HttpResponse:
        """Publish an approved corridor now."""
        return reply(CorridorInfo.at(services.publish(number=number, stamp=self.stamp), self.stamp.at))


class CorridorCancellation(ApiView):
    scopes = {"post": [Scope.CORRIDORS, Scope.CHAIR]}

    @extend_schema(request=CorridorCancellationBody, responses=shape(CorridorInfo))
    def post(self, request: Request, number: int) -> HttpResponse:
        """Cancel a corridor. Past the draft, only the chairman or a deputy can."""
        given = self.body(CorridorCancellationBody)
        row = services.cancel(number=number, as_chair=Scope.CHAIR in self.token.rights, stamp=self.stamp, **given)
        return reply(CorridorInfo.at(row, self.stamp.at))
