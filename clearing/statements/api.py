from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import ClassVar

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from clearing.statements import files
from clearing.statements.content import Statement, StatementSet
from clearing.statements.models import IssuedFile
from exchange.api import filters, schema
from exchange.api.shapes import shape
from exchange.api.views import ApiView, Language, ListView, language_of, path_day, validated
from exchange.documents.downloads import download
from exchange.members.models import Account, Member
from exchange.tokens.rules import Scope
from exchange.users.audiences import View


class DayQuery(Language):
    attempt = serializers.IntegerField(
        min_value=1, max_value=32_767, required=False, help_text="An earlier attempt, superseded by a reversal."
    )


class _Statement(ApiView):
    scopes = {"get": [Scope.READ]}
    query: ClassVar[tuple[str, ...]] = ("lang",)

    def statement(self, holder: Account | Member, extension: str, **days: str) -> HttpResponse:
        given = validated(DayQuery(data=self.request.query_params)) if self.request.query_params else {}
        first, *last = (path_day(name, text) for name, text in days.items())
        wanted = files.Wanted(holder, first, last[0] if last else None, given.get("attempt"))
        return download(
            files.statement_file(wanted, extension=extension, language=language_of(given), viewer=self.viewer)
        )


def _described(content: type, query: type, *days: str) -> Callable[[View], View]:
    return extend_schema(
        parameters=[*schema.path_days(*days), schema.EXTENSION, query], responses=schema.files(shape(content))
    )


class AccountStatement(_Statement):
    query = ("lang", "attempt")

    def is_heavy(self) -> bool:
        return self.kwargs["extension"] in ("pdf", "xlsx")

    @_described(Statement, DayQuery, "date")
    def get(self, request: Request, account: str, date: str, extension: str) -> HttpResponse:
        """An account's statement for a day."""
        return self.statement(self.viewer.account(account), extension, date=date)


class AccountPeriodStatement(_Statement):
    heavy = True

    @_described(StatementSet, Language, "first_day", "last_day")
    def get(self, request: Request, account: str, extension: str, **days: str) -> HttpResponse:
        """An account's statement for a period."""
        return self.statement(self.viewer.account(account), extension, **days)


class MemberStatement(_Statement):
    query, heavy = ("lang", "attempt"), True

    @_described(StatementSet, DayQuery, "date")
    def get(self, request: Request, member: str, date: str, extension: str) -> HttpResponse:
        """A member's statement for a day."""
        return self.statement(self.viewer.member(member), extension, date=date)


class MemberPeriodStatement(_Statement):
    heavy = True

    @_described(StatementSet, Language, "first_day", "last_day")
    def get(self, request: Request, member: str, extension: str, **days: str) -> HttpResponse:
        """A member's statement for a period."""
        return self.statement(self.viewer.member(member), extension, **days)


@dataclass(frozen=True)
class IssuedStatementInfo:
    number: int
    member: str
    date: date
    attempt: int
    superseded: bool
    language: str
    extension: str
    size: int
    sha256: str
    issued_at: datetime

    @classmethod
    def of(cls, row: IssuedFile) -> "IssuedStatementInfo":
        session = (row.session.date, row.session.attempt, hasattr(row.session, "reversal"))
        return cls(row.pk, row.member.code, *session, row.language, row.extension, row.size, row.sha256, row.issued_at)


class IssuedFilters(filters.SessionFilters):
    member = filters.member()


class IssuedStatements(ListView):
    """The files that were issued to members after each session."""

    item, filterset_class = IssuedStatementInfo, IssuedFilters

    def rows(self) -> QuerySet[IssuedFile]:
        return files.issued_files(self.viewer)


class IssuedStatement(ApiView):
    scopes = {"get": [Scope.READ]}
    heavy = True

    @extend_schema(responses=schema.files(shape(StatementSet)))
    def get(self, request: Request, number: int) -> HttpResponse:
        """An issued file, byte for byte, even if its session has been reversed since."""
        return download(files.issued_file(number, self.viewer))
