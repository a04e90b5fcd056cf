"""What the OpenAPI description says of every operation: its token, errors, filters and page."""

from functools import cache
from typing import Any

import django_filters
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, inline_serializer
from rest_framework import serializers

from exchange.api.errors import CODES, ErrorSerializer
from exchange.api.filters import PAGE_PARAMETERS
from exchange.api.shapes import shape
from exchange.api.views import ListView
from exchange.documents.downloads import MEDIA_TYPES

EXTENSION = OpenApiParameter("extension", str, OpenApiParameter.PATH, enum=list(MEDIA_TYPES))
_OF_A_BODY = (409, 411, 413, 415)


def path_days(*names: str) -> list[OpenApiParameter]:
    return [OpenApiParameter(name, OpenApiTypes.DATE, OpenApiParameter.PATH) for name in names]


def files(json: Any) -> dict[Any, Any]:
    """The replies of an address that ends in an extension."""
    kinds = (kind.partition(";")[0] for kind in MEDIA_TYPES.values())
    return {(200, kind): json if kind == "application/json" else OpenApiTypes.BINARY for kind in kinds}


@cache
def _page(item: type) -> Any:
    parts = {"results": shape(item)(many=True), "next": serializers.URLField(allow_null=True)}
    return inline_serializer(item.__name__.removesuffix("Info") + "Page", parts)


class Schema(AutoSchema):
    def _lists(self) -> bool:
        return isinstance(self.view, ListView) and self.method == "GET"

    def _is_list_view(self, serializer: Any = None) -> bool:
        return False  # A page is an object of its own.

    def get_operation_id(self) -> str:
        words = "".join(f"_{c.lower()}" if c.isupper() else c for c in type(self.view).__name__)
        return self.method.lower() + words

    def get_tags(self) -> list[str]:
        return ["public" if getattr(self.view, "public", False) else type(self.view).__module__.split(".")[-2]]

    def get_auth(self) -> list[Any]:
        return [{}] if getattr(self.view, "public", False) else [{"token": []}]

    def get_summary(self) -> str:
        return super().get_description().partition("\n")[0].rstrip(".")

    def get_description(self) -> str:  # type: ignore[override]
        view: Any = self.view
        scopes = " or ".join(f"`{scope}`" for scope in view.scopes[self.method.lower()])
        rest = super().get_description().partition("\n")[2].strip()
        if view.public:
            return f"{rest}\n\nIt needs no token.".strip()
        return f"{rest}\n\nScope: {scopes}.{' Not for members.' * view.exchange_only}".strip()

    def map_parsers(self) -> list[Any]:
        return ["application/json"]

    def get_request_serializer(self) -> Any:
        return None

    def get_response_serializers(self) -> Any:
        view: Any = self.view
        return _page(view.item) if self._lists() else None

    def get_override_parameters(self) -> list[Any]:
        if not self._lists():
            return []
        view: Any = self.view
        named = {name: _filter_schema(each) for name, each in view.filterset_class.base_filters.items()}
        return [OpenApiParameter(name, schema) for name, schema in (named | PAGE_PARAMETERS).items()]

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        errors = (code for code in CODES if code not in (405, 500) and (self.method != "GET" or code not in _OF_A_BODY))
        return super()._get_response_bodies(direction) | {
            str(code): self._get_response_for_code(ErrorSerializer, str(code), ["application/json"])  # type: ignore[no-untyped-call]
            | {"description": CODES[code]}
            for code in errors
        }


def _filter_schema(each: django_filters.Filter) -> dict[str, Any]:
    if isinstance(each, django_filters.DateFilter):
        return {"type": "string", "format": "date"}
    choices = [value for value, _label in each.extra.get("choices", ())]
    return {"type": "string", **({"enum": choices} if choices else {})}
