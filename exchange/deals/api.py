from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import django_filters
from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from exchange.api import fields, filters, posting
from exchange.api.approvals import DONE_OR_PROPOSED, done_or_proposed
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply
from exchange.core.amounts import padded
from exchange.core.words import _
from exchange.deals import selectors
from exchange.deals.importers import DealImporter
from exchange.deals.models import Deal, Omission
from exchange.deals.terms import KNOWN_TERMS, MAX_TERMS, Term
from exchange.intake.header import Header
from exchange.intake.importer import Options
from exchange.intake.texts import shown
from exchange.markets.api import GroupFilters
from exchange.markets.models import Market
from exchange.tokens.rules import Scope

MAX_BATCH = 1_000


@dataclass(frozen=True)
class DealInfo:
    """A deal that is `annulled` or `left_out` counts in no base price, index or corridor."""

    deal_id: str
    date: date
    market: Market.Code
    segment: Deal.Segment
    group: str
    seller: str
    buyer: str
    price: Decimal
    quantity: Decimal
    currency: str
    terms: list[Term]
    annulled: bool
    left_out: Omission.Ground | None = None

    @classmethod
    def of(cls, row: Deal) -> "DealInfo":
        return cls(
            deal_id=row.code,
            date=row.date,
            market=Market.Code(row.market.code),
            segment=Deal.Segment(row.segment),
            group=row.group.code,
            seller=row.seller.code,
            buyer=row.buyer.code,
            price=padded(row.price),
            quantity=padded(row.quantity, 0),
            currency=row.currency,
            terms=[Term(*term) for term in sorted(row.terms.values.items())],
            annulled=hasattr(row, "annulment"),
            left_out=selectors.left_out_as(row),
        )


class DealTermBody(fields.Body):
    name = fields.CodeText(help_text=f"Such as {', '.join(KNOWN_TERMS)}.")
    value = fields.Text()


class DealBody(fields.Body):
    deal_id = fields.CodeText()
    date = fields.Day()
    market = serializers.ChoiceField(Market.Code.values)
    segment = serializers.ChoiceField(Deal.Segment.values)
    group = fields.CodeText()
    seller = fields.CodeText(help_text="A member.")
    buyer = fields.CodeText(help_text="A member.")
    price = fields.DecimalText(signed=True)
    quantity = fields.DecimalText()
    currency = fields.CodeText()
    terms = fields.Many(child=DealTermBody(), max_length=MAX_TERMS, default=list)
    sell_order = fields.CodeText(required=False, help_text="The order whose collateral the deal takes over.")
    buy_order = fields.CodeText(required=False)

    def validate_terms(self, terms: list[dict[str, str]]) -> dict[str, str]:
        layout, found = DealImporter.layouts[0], {}
        for term in terms:
            column = Header(layout, [term["name"]]).places
            name = next(iter(column), term["name"].lower())
            if name in found or column.keys() - KNOWN_TERMS.keys():
                raise serializers.ValidationError(
                    _("{value} cannot name a term, or is given twice.").format(value=shown(term["name"]))
                )
            found[name] = term["value"]
        return found


class DealsBody(fields.Body):
    deals = fields.Many(child=DealBody(), min_length=1, max_length=MAX_BATCH)
    replace = fields.Flag(default=False, help_text="Correct stored deals whose contracts nobody has signed.")
    history = fields.Flag(default=False, help_text="Open no contracts and hold no collateral.")
    confirm = fields.Flag(default=False, help_text="Record coal deals that break the section rules, with a warning.")


class AnnulmentBody(fields.Body):
    deal_id = fields.CodeText()
    reason = fields.Reason()


class DealFilters(filters.DayFilters, GroupFilters):
    deal_id = django_filters.CharFilter("key", method="by_key")
    segment = filters.one_of("segment", Deal.Segment.values)


class Deals(ListView):
    """The register of commodity deals. A member sees those to which it is a party."""

    scopes = {"get": [Scope.READ, Scope.TRADES], "post": [Scope.TRADES]}
    item, filterset_class = DealInfo, DealFilters

    def rows(self) -> QuerySet[Deal]:
        return selectors.deals(self.viewer)

    @extend_schema(request=DealsBody, responses={201: shape(posting.Stored), 200: shape(posting.Stored)})
    def post(self, request: Request) -> HttpResponse:
        """Post deals, all or none.

        Each exchange deal opens a contract. Safe to retry: deals that are already stored are skipped.
        """
        given = self.body(DealsBody)
        rows = [{**(deal.pop("terms") or {}), **deal} for deal in given["deals"]]
        options = Options(replace=given["replace"], history=given["history"], confirm=given["confirm"])
        with posting.explained("deals"):
            stored = posting.post_rows(DealImporter, rows, options=options, stamp=self.stamp)
        return reply(stored, 201 if stored.added or stored.replaced else 200)


class DealAnnulment(ApiView):
    scopes = {"post": [Scope.TRADES]}

    @extend_schema(request=AnnulmentBody, responses=DONE_OR_PROPOSED)
    def post(self, request: Request) -> HttpResponse:
        """Annul a deal, with its contract.

        With a person's token it is 202: as in the console, it waits for a supervisor.
        """
        return done_or_proposed(self, "annul-deal", self.body(AnnulmentBody))
