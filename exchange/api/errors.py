"""The one shape of an error: a code for programs, a message for people, and the fields at fault."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.http import JsonResponse
from rest_framework import exceptions, serializers

from exchange.core.allowance import TooMany
from exchange.core.errors import Conflict, NotFound, Refused
from exchange.core.waiting import RETRY_AFTER_SECONDS
from exchange.core.words import _

CODES = {
    400: "invalid",
    401: "unauthenticated",
    403: "forbidden",
    404: "not-found",
    405: "wrong-method",
    409: "conflict",
    411: "length-required",
    413: "too-large",
    415: "wrong-media-type",
    422: "refused",
    429: "too-many-requests",
    500: "server-error",
    503: "unavailable",
}
MAX_DETAILS = 1_000

Detail = tuple[str, str]  # A field, as in trades[3].price, and what is wrong with it.


class Failure(Exception):
    def __init__(self, status: int, message: str, details: Sequence[Detail] = ()) -> None:
        self.status, self.message, self.details = status, message, details


class ErrorDetailSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(help_text="As in `trades[3].price`; empty for the request as a whole.")
    message = serializers.CharField()


class ErrorBodySerializer(serializers.Serializer[Any]):
    code = serializers.ChoiceField(list(CODES.values()))
    message = serializers.CharField(help_text="In the language of `Accept-Language`.")
    details = ErrorDetailSerializer(many=True)


class ErrorSerializer(serializers.Serializer[Any]):
    error = ErrorBodySerializer()


def error_reply(status: int, message: str, details: Sequence[Detail] = ()) -> JsonResponse:
    listed = [{"field": field, "message": cause} for field, cause in details[:MAX_DETAILS]]
    body = {"error": {"code": CODES[status], "message": message, "details": listed}}
    reply = JsonResponse(body, status=status)
    if status == 401:
        reply["WWW-Authenticate"] = "Bearer"
    if status == 503:
        reply["Retry-After"] = RETRY_AFTER_SECONDS
    return reply


def refusal_reply(error: Failure | Refused) -> JsonResponse:
    if isinstance(error, Failure):
        return error_reply(error.status, error.message, error.details)
    if isinstance(error, TooMany):
        reply = error_reply(429, str(error))
        reply["Retry-After"] = error.wait_seconds
        return reply
    return error_reply(404 if isinstance(error, NotFound) else 409 if isinstance(error, Conflict) else 422, str(error))


def handle(error: Exception, context: dict[str, Any]) -> JsonResponse | None:
    match error:
        case Failure() | Refused():
            return refusal_reply(error)
        case exceptions.ValidationError():
            return error_reply(400, _("The request is not valid."), list(_flattened(error.detail, "")))
        case exceptions.APIException():
            return error_reply(error.status_code, str(error.detail))
    return None


def _flattened(detail: Any, field: str) -> Iterator[Detail]:
    if isinstance(detail, str):
        yield field, str(detail)
        return
    for name, part in detail.items() if isinstance(detail, dict) else enumerate(detail):
        if name in ("non_field_errors", "__all__") or (isinstance(part, str) and isinstance(detail, list)):
            yield from _flattened(part, field)
        else:
            yield from _flattened(part, f"{field}[{name}]" if isinstance(name, int) else f"{field}.{name}".lstrip("."))
