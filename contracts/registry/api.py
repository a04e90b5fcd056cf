from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from contracts.registry import archive, further, papers, selectors, services
from contracts.registry.actions import as_it_stands
from contracts.registry.models import Contract, StoredFile
from contracts.registry.rules import WAITING_FOR, Party, State
from exchange.api import fields, filters
from exchange.api.approvals import DONE_OR_PROPOSED, done_or_proposed
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply, validated
from exchange.core.locks import snapshot
from exchange.deals.api import DealInfo
from exchange.documents.downloads import download
from exchange.documents.uploads import MAX_FILE_MB
from exchange.markets.selectors import Markets
from exchange.tokens.rules import Scope

_READERS = [Scope.READ, Scope.CONTRACTS, Scope.REGISTER, Scope.TRADES]
_FILE = {"application/octet-stream": OpenApiTypes.BINARY}


@dataclass(frozen=True)
class ContractInfo:
    """`number` comes with registration. `due` is the last day, in the market's zone, for the party that is awaited."""

    id: int
    deal: DealInfo
    state: State
    version: int
    number: str | None
    waiting_for: Party | None
    due: date | None
    overdue: bool


@dataclass(frozen=True)
class PaperInfo:
    number: int
    kind: StoredFile.Kind
    version: int
    extension: str
    sha256: str
    made_at: datetime

    @classmethod
    def of(cls, row: StoredFile) -> "PaperInfo":
        return cls(row.pk, StoredFile.Kind(row.kind), row.version, row.extension, row.sha256, row.made_at)


@dataclass(frozen=True)
class ContractDetail:
    INLINE = "contract"

    contract: ContractInfo
    timeline: list[selectors.TimelineStep]
    files: list[PaperInfo]
    further_terms: list[further.FurtherTerm] = field(default_factory=list)


def _info(row: Contract, markets: Markets, now: datetime) -> ContractInfo:
    term = selectors.term_of(row, markets)
    overdue = term is not None and term.has_passed(row.deal.market.day_at(now))
    return ContractInfo(
        row.pk,
        DealInfo.of(row.deal),
        State(row.state),
        row.version,
        row.number,
        row.waiting_for,
        term.due if term else None,
        overdue,
    )


class DocumentBody(fields.Body):
    english = fields.Flag(default=False, help_text="English beside the Russian.")
    extra_ru = fields.Text(
        papers.further_terms, max_length=papers.MAX_TERMS_LENGTH, required=False, help_text="Further terms."
    )
    extra_en = fields.Text(papers.further_terms, max_length=papers.MAX_TERMS_LENGTH, required=False)


class RefusalBody(fields.Body):
    version = fields.Whole(min_value=1, max_value=32_767, help_text="The one that you read.")
    reason = fields.Reason()


class DecisionBody(RefusalBody):
    uphold = fields.Flag(help_text="If so, the seller forms a new version. If not, the buyer's term runs again.")


class TerminationBody(fields.Body):
    reason = fields.Reason()
    seller_forfeits = fields.Flag(default=False, help_text="Only the party in breach can forfeit.")
    buyer_forfeits = fields.Flag(default=False)
    to_injured = fields.Flag(default=False, help_text="The forfeit goes to the other party, and not to the exchange.")


class VersionQuery(serializers.Serializer[Any]):
    version = serializers.IntegerField(
        min_value=1, max_value=32_767, required=False, help_text="By default, the latest signed."
    )


class ContractFilters(filters.Filters):
    deal_id = django_filters.CharFilter("deal__key", method="by_key")
    state = filters.one_of("state", State)
    waiting_for = django_filters.ChoiceFilter(
        choices=[(party.value, party.value) for party in Party], method="by_party"
    )

    def by_party(self, rows: QuerySet[Contract], field: str, party: str) -> QuerySet[Contract]:
        return rows.filter(state__in=[state for state, awaited in WAITING_FOR.items() if awaited == party])


class Contracts(ListView):
    """Contracts, with who must act by when.

    `waiting_for=exchange` is the registrar's queue: contracts to register, and objections to decide.
    """

    scopes = {"get": _READERS}
    item, filterset_class = ContractInfo, ContractFilters

    def rows(self) -> QuerySet[Contract]:
        return selectors.contracts(self.viewer)

    def items(self, rows: list[Contract]) -> Iterable[ContractInfo]:
        markets = Markets()
        return (_info(row, markets, self.stamp.at) for row in rows)


class _OfContract(ApiView):
    scopes = {"get": _READERS}

    def detail(self, contract_id: int) -> HttpResponse:
        with snapshot():
            row, markets = selectors.contract(contract_id, self.viewer), Markets()
            party, now = row.party_of(self.viewer.member_id), self.stamp.at
            files = list(map(PaperInfo.of, selectors.papers(row, party)))
            added = further.terms_in(selectors.shown_document(row, party))
            return reply(
                ContractDetail(_info(row, markets, now), list(selectors.timeline(row, markets, now)), files, added)
            )


class OneContract(_OfContract):
    @extend_schema(responses=shape(ContractDetail))
    def get(self, request: Request, contract: int) -> HttpResponse:
        """A contract, with its timeline and files."""
        return self.detail(contract)


class ContractFile(_OfContract):
    @extend_schema(
        responses={(200, kind): OpenApiTypes.BINARY for kind in ("application/pdf", "application/octet-stream")}
    )
    def get(self, request: Request, contract: int, number: int) -> HttpResponse:
        """A contract's form, annex, document or receipt."""
        row = selectors.contract(contract, self.viewer)
        return download(archive.paper_file(row, number, row.party_of(self.viewer.member_id)))


class ContractArchive(_OfContract):
    query, heavy = ("version",), True

    @extend_schema(parameters=[VersionQuery], responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, contract: int) -> HttpResponse:
        """The document, its signatures and the receipt, as a ZIP that `openssl cms -verify` can check."""
        return download(
            archive.archive_file(
                selectors.contract(contract, self.viewer), **validated(VersionQuery(data=request.query_params))
            )
        )


class ContractDocument(_OfContract):
    scopes, heavy = {"post": [Scope.CONTRACTS]}, True

    @extend_schema(request=DocumentBody, responses=shape(PaperInfo))
    def post(self, request: Request, contract: int) -> HttpResponse:
        """As the seller, form the document from the deal.

        Fetch it from `files/{number}`, and sign those bytes. It can be formed again until it is signed.
        """
        return reply(
            PaperInfo.of(
                papers.make_document(
                    contract_id=contract, viewer=self.viewer, stamp=self.stamp, **self.body(DocumentBody)
                )
            )
        )


class UploadQuery(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        # Declared here because a serializer has a method named `bind`.
        told = "Add pages with the deal's terms, which prevail."
        return {"bind": serializers.BooleanField(default=False, help_text=told)}


class ContractUpload(_OfContract):
    post_query = ("bind",)
    scopes, heavy, max_body_mb = {"post": [Scope.CONTRACTS]}, True, MAX_FILE_MB

    @extend_schema(parameters=[UploadQuery], request=_FILE, responses=shape(PaperInfo))
    def post(self, request: Request, contract: int) -> HttpResponse:
        """As the seller, upload the sell order's form, filled in, as a PDF.

        With `bind`, fetch the document from `files/{number}` and sign those bytes. Without it, the buyer and the
        registrar are warned that the file is the seller's alone.
        """
        given = {"contract_id": contract, "content": self.file(), **validated(UploadQuery(data=request.query_params))}
        return reply(PaperInfo.of(papers.upload_document(viewer=self.viewer, stamp=self.stamp, **given)))


class ContractForm(_OfContract):
    scopes, heavy, max_body_mb = {"post": [Scope.TRADES, Scope.REGISTER]}, True, MAX_FILE_MB

    @extend_schema(request=_FILE, responses=shape(PaperInfo))
    def post(self, request: Request, contract: int) -> HttpResponse:
        """Attach the form of contract that came with the sell order."""
        return reply(PaperInfo.of(papers.attach_form(contract_id=contract, content=self.file(), stamp=self.stamp)))


class ContractSignature(_OfContract):
    scopes, heavy, max_body_mb = {"post": [Scope.CONTRACTS, Scope.REGISTER]}, True, 1

    @extend_schema(request=_FILE, responses=shape(ContractDetail))
    def post(self, request: Request, contract: int) -> HttpResponse:
        """Send a detached CMS signature of the current document, as DER or PEM.

        The exchange's registers the contract. Safe to retry: the same signature again changes nothing.
        """
        services.sign(contract_id=contract, viewer=self.viewer, content=self.file(), stamp=self.stamp)
        return self.detail(contract)


class ContractRefusal(_OfContract):
    scopes = {"post": [Scope.REGISTER]}

    @extend_schema(request=RefusalBody, responses=shape(ContractDetail))
    def post(self, request: Request, contract: int) -> HttpResponse:
        """Refuse registration, which starts a new version."""
        services.refuse(contract_id=contract, stamp=self.stamp, **self.body(RefusalBody))
        return self.detail(contract)


class ContractObjection(_OfContract):
    scopes = {"post": [Scope.CONTRACTS]}

    @extend_schema(request=RefusalBody, responses=shape(ContractDetail))
    def post(self, request: Request, contract: int) -> HttpResponse:
        """As the buyer, object to the document in place of signing it.

        That stops the buyer's term until the registrar decides. Each version can be objected to once.
        """
        services.object_to(contract_id=contract, viewer=self.viewer, stamp=self.stamp, **self.body(RefusalBody))
        return self.detail(contract)


class ContractDecision(_OfContract):
    scopes = {"post": [Scope.REGISTER]}

    @extend_schema(request=DecisionBody, responses=shape(ContractDetail))
    def post(self, request: Request, contract: int) -> HttpResponse:
        """Uphold or dismiss the buyer's objection."""
        services.decide_objection(contract_id=contract, stamp=self.stamp, **self.body(DecisionBody))
        return self.detail(contract)


class ContractTermination(_OfContract):
    scopes = {"post": [Scope.TRADES]}

    @extend_schema(request=TerminationBody, responses=DONE_OR_PROPOSED)
    def post(self, request: Request, contract: int) -> HttpResponse:
        """Terminate a contract that a party has not signed in time.

        With a person's token it is 202: as in the console, it waits for a supervisor.
        """
        payload = self.body(TerminationBody) | as_it_stands(selectors.contract(contract, self.viewer))
        return done_or_proposed(self, "terminate-contract", payload)
