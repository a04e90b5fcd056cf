from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from exchange.api import fields
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply
from exchange.tokens import rules, selectors, services
from exchange.tokens.models import Token
from exchange.tokens.rules import Scope


@dataclass(frozen=True)
class TokenInfo:
    number: int
    name: str
    holder: str
    kind: str
    ending: str
    scopes: list[Scope]
    state: str
    expires_at: datetime | None
    last_used_at: datetime | None

    @classmethod
    def of(cls, token: Token) -> "TokenInfo":
        names = (token.name, token.holder, token.kind, token.ending)
        return cls(token.pk, *names, token.rights, token.state(timezone.now()), token.expires_at, token.last_used_at)


@dataclass(frozen=True)
class NewToken:
    """The secret is shown only here."""

    secret: str
    token: TokenInfo


class TokenBody(fields.Body):
    name = fields.Text()
    scopes = fields.Many(
        child=serializers.ChoiceField([scope.value for scope in rules.GRANTABLE[rules.MEMBER]]),
        min_length=1,
        max_length=10,
    )
    days = fields.Whole(min_value=1, max_value=services.MAX_DAYS, required=False)


class Me(ApiView):
    scopes = {"get": list(Scope)}

    @extend_schema(responses=shape(TokenInfo))
    def get(self, request: Request) -> HttpResponse:
        """The token that is being used."""
        return reply(TokenInfo.of(self.token))


class Tokens(ListView):
    """The member's tokens."""

    scopes = {"get": [Scope.TOKENS], "post": [Scope.TOKENS]}
    item = TokenInfo

    def rows(self) -> QuerySet[Token]:
        return selectors.tokens(self.viewer)

    @extend_schema(request=TokenBody, responses={201: shape(NewToken)})
    def post(self, request: Request) -> HttpResponse:
        """Make a token.

        It can do no more than this one, ends no later, and is revoked with it.
        """
        parent, given = self.token, self.body(TokenBody)
        token, secret = services.create_token(
            member=parent.member, user=parent.user, parent=parent, stamp=self.stamp, **given
        )
        return reply(NewToken(secret, TokenInfo.of(token)), 201)


class OneToken(ApiView):
    scopes = {"delete": [Scope.TOKENS]}

    @extend_schema(responses={200: shape(TokenInfo)})
    def delete(self, request: Request, number: int) -> HttpResponse:
        """Revoke a token, with any that it made."""
        return reply(TokenInfo.of(services.revoke_token(token_id=number, viewer=self.viewer, stamp=self.stamp)))
