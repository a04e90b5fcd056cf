from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy

from clearing.ledger.models import LedgerAccount, Leg, Posting, Purpose
from exchange.console import searching
from exchange.console.filters import by_code, by_days
from exchange.console.records import RecordAdmin
from exchange.core.amounts import from_kopecks
from exchange.core.grids import Grid
from exchange.core.labels import word
from exchange.core.words import _, grouped
from exchange.members.models import Account, Member
from exchange.members.viewers import EXCHANGE

LEGS_SHOWN = 500
LEGS_SUMMED = 2_000  # A session's posting has a leg for each account, and a page has fifty postings.
ACCOUNTS_NAMED = 2

_HOLDER = Coalesce("account__holder__code", "account__member__code")


def _ledger_accounts(owner: Account | Member) -> QuerySet[LedgerAccount]:
    whose = Q(holder=owner) if isinstance(owner, Account) else Q(member=owner) | Q(holder__member=owner)
    return LedgerAccount.objects.filter(whose)


def _touching(owner: Account | Member) -> Q:
    return Q(pk__in=Leg.objects.filter(account__in=list(_ledger_accounts(owner))).values("posting"))


def _named(legs: Sequence[tuple[str, int]]) -> str:
    names = list(dict.fromkeys(name for name, _kopecks in legs))
    return (
        ", ".join(names) if len(names) <= ACCOUNTS_NAMED else _("Accounts: {count}").format(count=grouped(len(names)))
    )


@admin.register(Posting)
class PostingAdmin(RecordAdmin):
    title = gettext_lazy("Ledger")
    columns = {
        "posting": "key",
        "date": "date",
        "debit": lambda row: row.debit,
        "credit": lambda row: row.credit,
        "amount": lambda row: row.amount,
        "currency": "currency",
    }
    more_columns = {"at": "posted_at"}
    ordering = ["-id"]
    search_fields = ["key"]
    search_help_text = gettext_lazy("A whole key, or a part of a recent one")
    sortable_by = ()
    filters = (
        *by_days(),
        by_code("account", EXCHANGE.account, _touching),
        by_code("member", EXCHANGE.member, _touching),
    )

    def matching(self, text: str) -> Q:
        return searching.exactly(Posting, Q(key=text), searching.recent(Posting, text, self.search_fields))

    def prepare(self, rows: Sequence[Any], given: Mapping[str, Any]) -> None:
        """Narrowed to an account or a member, a posting of many legs shows only theirs, netted."""
        owner = given.get("account") or given.get("member")
        whole = [row.pk for row in rows if row.leg_count <= (2 if owner else LEGS_SUMMED)]
        found = [Leg.objects.filter(posting__in=whole)]
        if owner:
            large = [row.pk for row in rows if row.leg_count > 2]
            found.append(Leg.objects.filter(posting__in=large, account__in=list(_ledger_accounts(owner))))
        sides = defaultdict(list)
        for legs in found:
            for posting_id, code, purpose, kopecks in legs.order_by("line").values_list(
                "posting", _HOLDER, "account__purpose", "kopecks"
            ):
                name = code if purpose == Purpose.FUNDS else " · ".join(filter(None, (code, word(purpose))))
                sides[posting_id, kopecks > 0].append((name, abs(kopecks)))
        for row in rows:
            debits, credits = sides[row.pk, False], sides[row.pk, True]
            debited, credited = (sum(kopecks for _name, kopecks in side) for side in (debits, credits))
            if debits and credits and len(debits) + len(credits) < row.leg_count:
                # Side by side, these legs would read as a payment between the owner's own accounts.
                net = _("{owner}, net").format(owner=owner)
                row.debit, row.credit = (net, "") if debited > credited else ("", net)
                row.amount = from_kopecks(abs(credited - debited))
            elif debits or credits:
                row.debit, row.credit = _named(debits), _named(credits)
                row.amount = from_kopecks(max(debited, credited))
            else:
                row.debit = row.credit = _("Among {count} legs").format(count=grouped(row.leg_count))
                row.amount = None

    def warnings(self, row: Posting) -> list[str]:
        more = _("Only the first {count} rows are shown. The report has them all.").format(count=LEGS_SHOWN)
        return [more] if row.leg_count > LEGS_SHOWN else []

    def grids(self, row: Posting) -> list[Grid]:
        legs = Leg.objects.filter(posting=row, line__lte=LEGS_SHOWN).order_by("line")
        rows = (
            (code, purpose, *((None, from_kopecks(kopecks)) if kopecks > 0 else (from_kopecks(-kopecks), None)))
            for code, purpose, kopecks in legs.values_list(_HOLDER, "account__purpose", "kopecks")
        )
        return [Grid.of(["account", "purpose", "debit", "credit"], rows)]
