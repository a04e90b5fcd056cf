from dataclasses import dataclass

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from exchange.api.shapes import shape
from exchange.api.views import ApiView, reply
from exchange.approvals import actions, services
from exchange.approvals.models import Proposal
from exchange.core.errors import NotFound
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.tokens.rules import Scope
from exchange.users.models import User


@dataclass(frozen=True)
class RequestInfo:
    """A change that a supervisor approves in the console."""

    number: int
    title: str
    state: Proposal.State
    comment: str

    @classmethod
    def of(cls, row: Proposal) -> "RequestInfo":
        return cls(row.pk, services.title_of(row), Proposal.State(row.state), row.comment)


def proposed(request: actions.Request, *, user: User, stamp: Stamp) -> HttpResponse:
    return reply(RequestInfo.of(services.propose(request, user=user, at=stamp.at)), 202)


class OneRequest(ApiView):
    scopes = {"get": [Scope.READ, Scope.MARKET_DATA, Scope.BANK]}
    exchange_only = True

    @extend_schema(responses=shape(RequestInfo))
    def get(self, request: Request, number: int) -> HttpResponse:
        """What has become of a change that waited for a supervisor."""
        row = Proposal.objects.filter(pk=number).exclude(state=Proposal.State.DRAFT).defer("content").first()
        if row is None:
            raise NotFound(_("There is no request {number}.").format(number=number))
        return reply(RequestInfo.of(row))
