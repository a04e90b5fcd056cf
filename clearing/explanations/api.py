from functools import partial

from django.http import HttpResponse
from django.utils import translation
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from clearing.explanations.causes import Cause, explain_cause
from clearing.explanations.changes import FundsChange, funds_change
from clearing.explanations.selectors import explain
from clearing.statements.api import DayQuery
from clearing.working import Explanation, Figure, Part
from exchange.api import schema
from exchange.api.shapes import shape
from exchange.api.views import ApiView, language_of, path_day, reply, validated
from exchange.core.locks import snapshot
from exchange.members.models import Account, Member
from exchange.tokens.rules import Scope


class ExplanationQuery(DayQuery):
    series = serializers.CharField(required=False, help_text="One series' figure, not the account's total.")
    trade = serializers.CharField(required=False, help_text="With `fees`: the fee on one trade.")
    cause = serializers.ChoiceField(
        [cause.value for cause in Cause],
        required=False,
        help_text="With `variation_margin` and `series`: that cause's part of it, as in `funds-changes`.",
    )


class Explain(ApiView):
    scopes = {"get": [Scope.READ]}
    query = tuple(ExplanationQuery().fields)

    @extend_schema(
        parameters=[
            *schema.path_days("date"),
            OpenApiParameter("figure", str, OpenApiParameter.PATH, enum=[figure.value for figure in Figure]),
            ExplanationQuery,
        ],
        responses=shape(Explanation),
    )
    def get(self, request: Request, account: str, date: str, figure: str) -> HttpResponse:
        """Explain a figure of a statement.

        The formula with that day's numbers in it, the source of each input, and the clauses.
        """
        given = validated(ExplanationQuery(data=request.query_params))
        holder, day = self.viewer.account(account), path_day("date", date)
        part = Part(Figure(figure), given.get("series"), given.get("trade"))
        with translation.override(language_of(given)):
            working = partial(explain_cause, cause=Cause(given["cause"])) if "cause" in given else explain
            return reply(working(account=holder, day=day, part=part, attempt=given.get("attempt")))


class _FundsChange(ApiView):
    scopes = {"get": [Scope.READ]}
    query = tuple(DayQuery().fields)

    def change(self, holder: Account | Member, date: str) -> HttpResponse:
        given, day = validated(DayQuery(data=self.request.query_params)), path_day("date", date)
        with snapshot(), translation.override(language_of(given)):
            return reply(funds_change(holder=holder, day=day, attempt=given.get("attempt")))


class AccountFundsChange(_FundsChange):
    @extend_schema(parameters=[*schema.path_days("date"), DayQuery], responses=shape(FundsChange))
    def get(self, request: Request, account: str, date: str) -> HttpResponse:
        """Why an account's funds changed in a day's session.

        Opening funds, price moves, trades, the rate, rounding, fees and payments add up to closing funds exactly.
        """
        return self.change(self.viewer.account(account), date)


class MemberFundsChange(_FundsChange):
    heavy = True

    @extend_schema(parameters=[*schema.path_days("date"), DayQuery], responses=shape(FundsChange))
    def get(self, request: Request, member: str, date: str) -> HttpResponse:
        """Why a member's funds changed in a day's session, over all its accounts and for each."""
        return self.change(self.viewer.member(member), date)
