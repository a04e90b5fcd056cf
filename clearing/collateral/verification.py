"""Checks that each movement of collateral is in the ledger, and that deposits and holds are their sums."""

from collections import Counter

from django.db.models import OuterRef, Subquery, TextField, Value
from django.db.models.functions import Cast, Concat

from clearing.collateral import rules
from clearing.collateral.models import Deposit, Hold, Movement
from clearing.ledger.models import LedgerAccount, Posting
from exchange.core.amounts import from_kopecks
from exchange.core.differences import Difference, mismatch
from exchange.core.words import _


def check_collateral() -> None:
    accounts: dict[tuple[int | None, str, str], int] = {
        (member_id, purpose, currency): pk
        for member_id, purpose, currency, pk in LedgerAccount.objects.filter(holder=None).values_list(
            "member", "purpose", "currency", "id"
        )
    }
    posted = Posting.objects.filter(
        key=Concat(Value(f"{rules.POSTING_KIND}:"), Cast(OuterRef("id"), TextField()), output_field=TextField())
    )
    balances: Counter[tuple[int, str, str]] = Counter()
    held: Counter[int | None] = Counter()
    for row in Movement.objects.annotate(digest=Subquery(posted.values("digest"))).order_by("id").iterator():
        own = {
            purpose: accounts.get(
                (row.member_id if purpose in (rules.DEPOSIT, rules.HELD) else None, purpose, row.currency), 0
            )
            for purpose in rules.ROUTES[rules.Move(row.kind)]
        }
        entry = rules.entry(
            number=row.pk, move=row.kind, day=row.date, kopecks=row.kopecks, currency=row.currency, accounts=own
        )
        if entry.digest != row.digest:
            raise Difference(
                _("Collateral movement {reference}").format(reference=row), _("the ledger does not match it")
            )
        for purpose in (rules.DEPOSIT, rules.HELD):
            balances[row.member_id, row.currency, purpose] += rules.change(row.kind, purpose) * row.kopecks
        held[row.hold_id] += rules.change(row.kind, rules.HELD) * row.kopecks
    for deposit in Deposit.objects.select_related("member"):
        for name, purpose in (("free", rules.DEPOSIT), ("held", rules.HELD)):
            _require(
                deposit, name, getattr(deposit, name), balances.pop((deposit.member_id, deposit.currency, purpose), 0)
            )
    for (member_id, currency, purpose), kopecks in balances.items():
        _require(f"#{member_id} {currency}", purpose, 0, kopecks)
    for hold in Hold.objects.iterator():
        _require(hold, "held", hold.held if hold.state == Hold.State.OPEN else 0, held[hold.pk])
    _check_compensation()


def _check_compensation() -> None:
    """Each is the whole of one forfeit, given once, to the deal's other party."""
    given: set[int | None] = set()
    for row in Movement.objects.filter(kind=rules.Move.COMPENSATION).select_related("hold__deal").iterator():
        hold = row.hold
        others = {hold.deal.seller_id, hold.deal.buyer_id} - {hold.member_id} if hold and hold.deal else set()
        is_whole = hold and (hold.state, hold.held, hold.currency) == (Hold.State.FORFEITED, row.kopecks, row.currency)
        if not is_whole or row.member_id not in others or row.hold_id in given:
            place = _("Collateral movement {reference}").format(reference=row)
            raise Difference(place, _("the compensation is not what the other party forfeited"))
        given.add(row.hold_id)


def _require(whose: object, name: str, stored: int, expected: int) -> None:
    if stored != expected:
        raise Difference(
            _("Collateral of {whose}").format(whose=whose), mismatch(name, from_kopecks(stored), from_kopecks(expected))
        )


CHECKS = [check_collateral]
