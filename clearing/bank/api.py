import io
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, cast

import django_filters
from django.db.models import Func, IntegerField, Min, QuerySet, Value
from django.db.models.functions import Cast
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from clearing.bank import importing, selectors
from clearing.bank.models import BankLine, BankStatement, Match
from clearing.bank.readers import MAX_FILE_MB
from clearing.bank.reports import line_row
from exchange.api import filters, posting
from exchange.api.approvals import RequestInfo, proposed
from exchange.api.shapes import shape
from exchange.api.views import ApiView, ListView, reply
from exchange.approvals import actions
from exchange.core.amounts import BYN
from exchange.intake.importer import Options
from exchange.tokens.rules import Scope


@dataclass(frozen=True)
class BankLineInfo:
    line: int
    date: date
    amount: Decimal
    number: str
    party: str
    purpose: str
    state: str
    doubt: str | None
    booked_as: str | None
    currency: str = BYN


class BankLineFilters(filters.DayFilters):
    state = django_filters.ChoiceFilter(
        choices=[(name, name) for name in ("unmatched", *Match.Outcome.values)], method="by_state"
    )

    def by_state(self, rows: QuerySet[BankLine], field: str, state: str) -> QuerySet[BankLine]:
        return rows.filter(match=None) if state == "unmatched" else rows.filter(match__outcome=state)


class BankStatements(ApiView):
    scopes = {"post": [Scope.BANK]}
    heavy, max_body_mb = True, MAX_FILE_MB

    @extend_schema(
        request={"application/octet-stream": OpenApiTypes.BINARY},
        responses={201: shape(posting.Stored), 200: shape(posting.Stored), 202: shape(RequestInfo)},
    )
    def post(self, request: Request) -> HttpResponse:
        """Post a bank's statement.

        The body is the file itself, or a ZIP of such files. Safe to retry. With a person's token it is 202: as in the
        console, it waits for a supervisor. A new bank account is taken only in the console or on the command line.
        """
        content, name, options = self.file(), posting.SOURCE_NAME, Options(dry_run=self.token.user is not None)
        outcome = importing.import_statement(stream=io.BytesIO(content), name=name, options=options, stamp=self.stamp)
        if self.token.user and (outcome.added or not outcome.skipped):
            payload = {"kind": importing.KIND, "name": name, "replace": False, "confirm": False}
            return proposed(actions.Request("bank-statement", payload, content), user=self.token.user, stamp=self.stamp)
        return reply(posting.Stored(outcome.added, 0, outcome.skipped, outcome.warnings), 201 if outcome.added else 200)


class BankLines(ListView):
    """Payments in the bank's statements, and what became of each."""

    scopes = {"get": [Scope.READ, Scope.BANK]}
    item, filterset_class, exchange_only = BankLineInfo, BankLineFilters, True

    def rows(self) -> QuerySet[BankLine]:
        return selectors.lines()

    def items(self, rows: list[BankLine]) -> Iterable[BankLineInfo]:
        return (BankLineInfo(*cast(Any, line_row(row))) for row in rows)


class ClosingFilters(filters.Filters):
    date_from, date_to = filters.day("last_day", "gte"), filters.day("last_day", "lte")
    collateral = django_filters.CharFilter(
        method="as_it_is", help_text="A currency, for the collateral accounts in it."
    )

    def as_it_is(self, rows: QuerySet[BankStatement], field: str, currency: str) -> QuerySet[BankStatement]:
        """The view has narrowed the rows already."""
        return rows


class Reconciliations(ListView):
    """The bank's closing balances against the ledger."""

    scopes = BankLines.scopes
    item, filterset_class, exchange_only, key = selectors.Reconciliation, ClosingFilters, True, ("place",)

    @property
    def _currency(self) -> str | None:
        return "".join(filter(str.isalpha, self.request.GET.get("collateral", ""))).upper() or None

    def rows(self) -> QuerySet[BankStatement]:
        one_a_day = (
            BankStatement.objects.filter(is_collateral=bool(self._currency), currency=self._currency or BYN)
            .values("last_day")
            .annotate(first=Min("id"))
            .values("first")
        )
        day_number = Cast(Func("last_day", Value("J"), function="to_char"), IntegerField())  # A cursor holds numbers.
        return BankStatement.objects.filter(pk__in=one_a_day).annotate(place=day_number)

    def items(self, rows: list[BankStatement]) -> Iterable[selectors.Reconciliation]:
        return selectors.reconciliations(rows[0].last_day, rows[-1].last_day, collateral=self._currency) if rows else []
