import json
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

from django.conf import settings
from django.db import OperationalError
from django.db.models import QuerySet
from django.http import HttpResponse, JsonResponse
from django.utils import timezone
from rest_framework import serializers
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from exchange.api import fields, filters, paging
from exchange.api.errors import Failure
from exchange.core import allowance, waiting
from exchange.core.errors import Refused
from exchange.core.locks import snapshot
from exchange.core.records import to_data
from exchange.core.stamp import Stamp
from exchange.core.words import _, language
from exchange.members.viewers import Viewer
from exchange.tokens.models import Token
from exchange.tokens.rules import Scope
from exchange.tokens.services import use_token
from exchange.users.audiences import Audience, open_to

MAX_BODY_MB = 4


class _WhateverIsAccepted(BaseContentNegotiation):
    """The address says the format, so `Accept` has no choice to make."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> tuple[Any, str]:
        return renderers[0], renderers[0].media_type


class ApiView(APIView):
    """A method that `scopes` does not list is open to nobody."""

    scopes: ClassVar[Mapping[str, Iterable[Scope]]]  # By method: any one of them will do.
    exchange_only: ClassVar[bool] = False
    public: ClassVar[bool] = False  # It needs no token, and has no `token` or `viewer`.
    heavy: ClassVar[bool] = False  # See exchange.core.allowance.
    max_body_mb: ClassVar[int] = MAX_BODY_MB
    query: ClassVar[tuple[str, ...]] = ()  # The parameters that it takes.
    post_query: ClassVar[tuple[str, ...]] = ()  # The same, for a request whose body is a file.

    authentication_classes = permission_classes = ()
    renderer_classes = (JSONRenderer,)
    content_negotiation_class = _WhateverIsAccepted
    http_method_names = ["get", "head", "post", "delete"]

    token: Token
    viewer: Viewer
    stamp: Stamp

    @classmethod
    def as_view(cls, **options: Any) -> Any:
        return open_to(Audience.ANYONE if cls.public else Audience.TOKENS)(super().as_view(**options))

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        now = timezone.now()
        if self.public:
            self.stamp = Stamp(allowance.anonymous_caller(request), now)
        else:
            self.token = request.auth = token_of(request)
            self.viewer, self.stamp = self.token.viewer, Stamp(self.token.actor, now)
            waiting.note_caller(self.viewer.member_id)
        allowance.spend(self.stamp.actor, at=now, heavy=self.is_heavy())
        method = "get" if request.method == "HEAD" else str(request.method).lower()
        if method not in self.scopes:
            raise Failure(405, _("This address takes: {methods}.").format(methods=", ".join(self.allowed_methods)))
        if not (self.public or set(self.scopes[method]) & set(self.token.rights)):
            raise Failure(
                403, _("This needs a token with the scope {scope}.").format(scope=" / ".join(self.scopes[method]))
            )
        if self.exchange_only and not self.viewer.is_exchange:
            raise Failure(403, _("This is only for the exchange's staff and systems."))
        known = self.parameters() if method == "get" else self.post_query
        for name, values in request.query_params.lists():
            if name not in known:
                said = _("There is no such parameter. This address takes: {names}.").format(
                    names=", ".join(known) or "—"
                )
                raise Failure(400, _("The request is not valid."), [(name[:64], said)])
            if len(values) > 1 or not values[0].strip():
                raise Failure(400, _("The request is not valid."), [(name, _("Give it one value, or leave it out."))])

    def is_heavy(self) -> bool:
        return self.heavy

    @classmethod
    def parameters(cls) -> tuple[str, ...]:
        return cls.query

    def handle_exception(self, exc: Exception) -> Any:
        down = Failure(503, _("The database is not available. It is safe to send the request again."))
        return super().handle_exception(down if isinstance(exc, OperationalError) else exc)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response["Cache-Control"] = "no-store"
        return super().finalize_response(request, response, *args, **kwargs)

    def content(self) -> bytes:
        """The body, refused by its declared length before any of it is read."""
        length = str(self.request.META.get("CONTENT_LENGTH") or "")
        if not length.isdecimal() and "Transfer-Encoding" in self.request.headers:
            raise Failure(411, _("Send the body with a Content-Length."))
        if length.isdecimal() and int(length) > self.max_body_mb << 20:
            raise Failure(413, _("The body can be at most {most} MB here.").format(most=self.max_body_mb))
        return self.request._request.read()

    def file(self) -> bytes:
        if self.request.content_type.startswith("multipart/"):
            raise Failure(415, _("Send the file itself as the body, not a form."))
        return self.content()

    def body(self, shape: type[fields.Body]) -> dict[str, Any]:
        content = self.content()
        if content and self.request._request.content_type != "application/json":
            raise Failure(415, _("Send the body as application/json."))
        try:
            data = json.loads(content or "{}", parse_float=Decimal, parse_constant=str, object_pairs_hook=_once_each)
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise Failure(400, _("The body is not valid JSON: {cause}").format(cause=error)) from None
        return validated(shape(data=data))


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers differ on which of two equal names counts."""
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError(_("a name is given twice"))
    return found


def validated(serializer: serializers.BaseSerializer[Any]) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def token_of(request: Any) -> Token:
    kind, _space, secret = request.headers.get("Authorization", "").partition(" ")
    if kind.lower() != "bearer":
        raise Failure(401, _("Send a token, as in Authorization: Bearer troy_…"))
    token = use_token(secret=secret.strip(), at=timezone.now())
    if token is None:
        allowance.count(allowance.address_of(request), most=allowance.BAD_TOKENS_A_MINUTE, at=timezone.now())
        raise Failure(401, _("The token is unknown, revoked or expired."))
    return token


def reply(content: Any, status: int = 200) -> HttpResponse:
    return JsonResponse(to_data(content), status=status, json_dumps_params={"ensure_ascii": False})


def read_parameter(name: str, text: str, read: Callable[[str], Any]) -> Any:
    try:
        return read(text)
    except Refused as refusal:
        raise Failure(400, _("The request is not valid."), [(name, str(refusal))]) from None


def path_day(name: str, text: str) -> date:
    day: date = read_parameter(name, text, fields.iso_day)
    return day


class Language(serializers.Serializer[Any]):
    lang = serializers.ChoiceField(
        [code for code, _name in settings.LANGUAGES], required=False, help_text="By default, `Accept-Language`'s."
    )


def language_of(given: Mapping[str, Any]) -> str:
    return language(given.get("lang"))


class _Page(serializers.Serializer[Any]):
    cursor = serializers.RegexField(paging.CURSOR_PATTERN, default="")
    limit = serializers.IntegerField(min_value=1, max_value=paging.MAX_PAGE, default=paging.DEFAULT_PAGE)


class ListView(ApiView):
    """A page of `rows()` in the order of `key`. `items` must not make a query for each row."""

    scopes: ClassVar[Mapping[str, Iterable[Scope]]] = {"get": [Scope.READ]}
    item: ClassVar[type]
    filterset_class: ClassVar[type[filters.Filters]] = filters.Filters
    key: ClassVar[tuple[str, ...]] = ("id",)

    def rows(self) -> QuerySet[Any]:
        raise NotImplementedError

    def items(self, rows: list[Any]) -> Iterable[Any]:
        return map(self.item.of, rows)  # type: ignore[attr-defined]

    @classmethod
    def parameters(cls) -> tuple[str, ...]:
        return *cls.filterset_class.base_filters, *filters.PAGE_PARAMETERS

    def get(self, request: Request) -> HttpResponse:
        page = validated(_Page(data=request.query_params))
        with snapshot():
            filtered = self.filterset_class(request.query_params, self.rows(), request=request)
            if not filtered.is_valid():
                raise serializers.ValidationError(filtered.errors)
            rows, cursor = paging.page_after(filtered.qs, self.key, page["cursor"], page["limit"])
            results = list(self.items(rows))
        following = cursor and replace_query_param(request.build_absolute_uri(), "cursor", cursor)
        return reply({"results": results, "next": following})
