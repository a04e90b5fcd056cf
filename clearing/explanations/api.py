from django.http import HttpResponse
from django.utils import translation
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from clearing.explanations.selectors import explain
from clearing.statements.api import DayQuery
from clearing.working import Explanation, Figure, Part
from exchange.api import schema
from exchange.api.shapes import shape
from exchange.api.views import ApiView, language_of, path_day, reply, validated
from exchange.tokens.rules import Scope


class ExplanationQuery(DayQuery):
    series = serializers.CharField(required=False, help_text="One series' figure, not the account's total.")
    trade = serializers.CharField(required=False, help_text="With `fees`: the fee on one trade.")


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
            return reply(explain(account=holder, day=day, part=part, attempt=given.get("attempt")))
