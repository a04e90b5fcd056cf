"""The OpenAPI description, and the page that shows it. They say nothing of any member, so anyone may read them."""

from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone, translation
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator

from config.public import frame
from exchange.api.errors import refusal_reply
from exchange.core import allowance
from exchange.core.words import _
from exchange.users.audiences import Audience, open_to

DESCRIPTION = """\
Send a token as `Authorization: Bearer troy_…`. A member's token sees only that member; anything else is 404.
The routes under `public` need no token.

Amounts and prices are strings, in requests too: for futures, money in BYN and prices in USD a lot. Dates are ISO.
A list gives `results`, and `next` while there are more. Every error has one shape.
"""


@cache
def description() -> dict[str, Any]:
    with translation.override("en"):
        document: dict[str, Any] = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    document["info"]["description"] = DESCRIPTION
    document["tags"] = [{"name": "public"}]  # So that they stand first, for a reader who has no token.
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    for name, component in document["components"]["schemas"].items():
        if name.endswith("BodyRequest"):  # See exchange.api.fields.Body.
            component["additionalProperties"] = False
    return document


@cache
def _as_json() -> bytes:
    return JsonResponse(description()).content


@open_to(Audience.ANYONE)
@require_safe
@never_cache
def schema(request: HttpRequest) -> HttpResponse:
    try:
        allowance.spend(allowance.anonymous_caller(request), at=timezone.now(), heavy=True)
    except allowance.TooMany as refusal:
        return refusal_reply(refusal)
    return HttpResponse(_as_json(), content_type="application/json")


@frame.served
def docs(request: HttpRequest) -> HttpResponse:
    return frame.page(request, "reference", _("API reference"))
