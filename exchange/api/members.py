from collections.abc import Iterable
from dataclasses import dataclass, replace

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from exchange.api import filters
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply
from exchange.members.models import Member
from exchange.members.parties import Party, entered_parties, payee
from exchange.tokens.rules import Scope


@dataclass(frozen=True)
class MemberInfo:
    """`email` is where its notices go. Bank accounts and signatories are the active ones."""

    INLINE = "party"

    party: Party
    member: str
    email: str


class MemberFilters(filters.Filters):
    member = filters.member("pk")


class Members(ListView):
    """Members and their legal details. A member's token sees only its own."""

    item, filterset_class = MemberInfo, MemberFilters

    def rows(self) -> QuerySet[Member]:
        return self.viewer.own(Member.objects.all(), "pk")

    def items(self, rows: list[Member]) -> Iterable[MemberInfo]:
        parties = entered_parties([row.pk for row in rows])
        return (MemberInfo(replace(parties[row.pk], name=row.name), row.code, row.email) for row in rows)


class TheExchange(ApiView):
    scopes = {"get": [Scope.READ]}

    @extend_schema(responses=shape(Party))
    def get(self, request: Request) -> HttpResponse:
        """The exchange's legal details, with the bank accounts into which margin is paid."""
        return reply(payee())
