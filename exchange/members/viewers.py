"""Who is reading. Every door to members' data finds accounts through this."""

from dataclasses import dataclass
from typing import Any, TypeVar

from django.db.models import QuerySet

from exchange.core.codes import fold
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.intake.texts import shown
from exchange.members.models import Account, Member

Rows = TypeVar("Rows", bound=QuerySet[Any, Any])


@dataclass(frozen=True)
class Viewer:
    member_id: int | None  # None: the exchange, which sees every member.

    @property
    def is_exchange(self) -> bool:
        return self.member_id is None

    def sees(self, member_id: int) -> bool:
        return self.member_id in (None, member_id)

    def own(self, rows: Rows, member: str = "member") -> Rows:
        """`member` is the path from a row to its member."""
        return rows if self.is_exchange else rows.filter(**{member: self.member_id})

    def own_by_account(self, rows: Rows) -> Rows:
        """For the large tables, which are indexed by account: given the ids, PostgreSQL goes straight to the rows."""
        return rows if self.is_exchange else rows.filter(account__in=self.account_ids())

    def accounts(self) -> QuerySet[Account]:
        return self.own(Account.objects.select_related("member"))

    def account_ids(self) -> list[int]:
        return list(self.accounts().values_list("pk", flat=True))

    def account(self, code: str) -> Account:
        for account in self.accounts().filter(key=fold(code.strip())):
            return account
        raise NotFound(_("There is no account {code}.").format(code=shown(code)))

    def member(self, code: str) -> Member:
        for member in self.own(Member.objects.filter(key=fold(code.strip())), "pk"):
            return member
        raise NotFound(_("There is no member {code}.").format(code=shown(code)))


EXCHANGE = Viewer(None)
