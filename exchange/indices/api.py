from dataclasses import dataclass
from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from exchange.api import fields, schema
from exchange.api.shapes import shape
from exchange.api.views import ApiView, Language, language_of, read_parameter, reply, validated
from exchange.documents.downloads import download
from exchange.indices import monthly
from exchange.indices.selectors import MonthlyIndex, indices
from exchange.intake import dates
from exchange.markets.models import Group, Market
from exchange.markets.selectors import group_by_code
from exchange.tokens.rules import Scope


@dataclass(frozen=True)
class Indices:
    results: list[MonthlyIndex]


class IndexQuery(serializers.Serializer[Any]):
    group = fields.CodeText(required=False, help_text="By default, all.")


class PublicIndices(ApiView):
    public, scopes, query = True, {"get": [Scope.READ]}, ("group",)

    @extend_schema(parameters=[IndexQuery], responses=shape(Indices))
    def get(self, request: Request) -> HttpResponse:
        """Weighted prices and indices of exchange and off-exchange deals, month by month."""
        code = validated(IndexQuery(data=request.query_params)).get("group")
        groups = [group_by_code(code)] if code else Group.objects.select_related("market").order_by("market", "code")
        return reply(Indices(list(indices(groups, self.stamp.at))))


class PublicReport(ApiView):
    public, scopes, query, heavy = True, {"get": [Scope.READ]}, ("lang",), True

    @extend_schema(
        parameters=[
            OpenApiParameter("market", str, OpenApiParameter.PATH, enum=Market.Code.values),
            OpenApiParameter("month", str, OpenApiParameter.PATH, pattern="^[0-9]{4}-[0-9]{2}$"),
            schema.EXTENSION,
            Language,
        ],
        responses=schema.files(shape(monthly.MonthlyReport)),
    )
    def get(self, request: Request, market: str, month: str, extension: str) -> HttpResponse:
        """A market's results for a month."""
        language, first_day = (
            language_of(validated(Language(data=request.query_params))),
            read_parameter("month", month, dates.month),
        )
        return download(
            monthly.report_file(market, first_day, extension=extension, language=language, now=self.stamp.at)
        )
