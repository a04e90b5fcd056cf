"""The OpenAPI description, and the page that shows it. Neither is for strangers."""

from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import translation
from django.views.decorators.cache import never_cache
from drf_spectacular.generators import SchemaGenerator

from exchange.api.errors import Failure, refusal_reply
from exchange.api.views import token_of
from exchange.core.allowance import TooMany
from exchange.users.audiences import Audience, open_to

DESCRIPTION = """\
Send a token as `Authorization: Bearer troy_…`. A member's token sees only that member; anything else is 404.

Amounts and prices are strings, in requests too: for futures, money in BYN and prices in USD a lot. Dates are ISO.
A list gives `results`, and `next` while there are more. Every error has one shape.
"""


@cache
def description() -> dict[str, Any]:
    with translation.override("en"):
        document: dict[str, Any] = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    document["info"]["description"] = DESCRIPTION
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    for name, component in document["components"]["schemas"].items():
        if name.endswith("BodyRequest"):  # See exchange.api.fields.Body.
            component["additionalProperties"] = False
    return document


@open_to(Audience.TOKENS)
@never_cache
def schema(request: HttpRequest) -> HttpResponse:
    """Also for someone signed in, whose browser shows the reference."""
    try:
        if not request.user.is_authenticated:
            token_of(request)
    except (Failure, TooMany) as refusal:
        return refusal_reply(refusal)
    return JsonResponse(description())


@open_to(Audience.SIGNED_IN)
@never_cache
def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "portal/reference.html")
