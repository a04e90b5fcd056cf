from typing import Any

from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from clearing.risk.published import PublishedParameters, present_and_coming
from clearing.risk.span import risk_file
from exchange.api import schema
from exchange.api.shapes import shape
from exchange.api.views import ApiView, path_day, reply, validated
from exchange.core.locks import snapshot
from exchange.documents.downloads import download
from exchange.tokens.rules import Scope

_READERS = {"get": [Scope.READ, Scope.TRADES, Scope.MARKET_DATA]}


class AttemptQuery(serializers.Serializer[Any]):
    attempt = serializers.IntegerField(min_value=1, max_value=32_767, required=False, help_text="A superseded one.")


class RiskParameterList(ApiView):
    scopes = _READERS

    @extend_schema(responses=shape(PublishedParameters))
    def get(self, request: Request) -> HttpResponse:
        """Risk parameters and offsets between metals, in force and coming."""
        with snapshot():
            return reply(present_and_coming(timezone.localdate(self.stamp.at)))


class RiskFile(ApiView):
    scopes, query = _READERS, ("attempt",)

    @extend_schema(
        parameters=[*schema.path_days("date"), AttemptQuery],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, date: str) -> HttpResponse:
        """A session's SPAN-format file, from which a member can work out any portfolio's margin."""
        given = validated(AttemptQuery(data=request.query_params))
        return download(risk_file(path_day("date", date), given.get("attempt")))
