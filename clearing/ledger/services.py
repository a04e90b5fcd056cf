from collections.abc import Iterable, Sequence
from datetime import datetime

from clearing.ledger.models import LedgerAccount, Leg, Posting, Purpose
from clearing.ledger.rules import Entry
from exchange.core.amounts import BYN
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.sql import SqlFolder, array_literal, copy_rows
from exchange.core.words import _

_SQL = SqlFolder("clearing.ledger")


def exchange_account(purpose: Purpose, currency: str = BYN) -> int:
    """The id of one of the exchange's own accounts, which is opened on first use."""
    return LedgerAccount.objects.get_or_create(holder=None, member=None, purpose=purpose, currency=currency)[0].pk


def member_account(member_id: int, purpose: Purpose, currency: str) -> int:
    """The id of one of a member's accounts for collateral, which is opened on first use."""
    return LedgerAccount.objects.get_or_create(holder=None, member_id=member_id, purpose=purpose, currency=currency)[
        0
    ].pk


def funds_accounts(holder_ids: Iterable[int], currency: str = BYN) -> dict[int, int]:
    """By member account's id, the id of its funds in the ledger, which is opened on first use."""
    with books_locked():
        return dict(_SQL.run("open_funds", holder_ids=array_literal(holder_ids), currency=currency))


def post(*, entries: Sequence[Entry], at: datetime) -> int:
    """Post the entries together, and say how many were new.

    An entry whose key is already posted with the same content is skipped. Other content is refused.
    """
    with books_locked():
        digests = dict(Posting.objects.filter(key__in=[entry.key for entry in entries]).values_list("key", "digest"))
        new = []
        for entry in entries:
            if entry.imbalance or len(entry.legs) < 2:
                raise Refused(_("Posting {key} does not balance.").format(key=entry.key))
            if entry.key not in digests:
                digests[entry.key] = entry.digest
                new.append(entry)
            elif digests[entry.key] != entry.digest:
                raise Refused(_("Posting {key} is already in the ledger with other content.").format(key=entry.key))
        if new:
            _insert(new, at)
    return len(new)


def _insert(entries: Sequence[Entry], at: datetime) -> None:
    copy_rows(
        Posting,
        ("key", "kind", "date", "currency", "leg_count", "digest", "posted_at"),
        ((entry.key, entry.kind, entry.date, entry.currency, len(entry.legs), entry.digest, at) for entry in entries),
    )
    ids = dict(Posting.objects.filter(key__in=[entry.key for entry in entries]).values_list("key", "id"))
    copy_rows(
        Leg,
        ("posting_id", "line", "account_id", "kopecks"),
        ((ids[entry.key], line, *leg) for entry in entries for line, leg in enumerate(entry.ordered_legs, 1)),
    )
