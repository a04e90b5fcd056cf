"""Checks of each member's totals, on which free funds rest."""

from django.db.models import Q, Sum
from django.utils import timezone

from clearing.cash.models import CashMovement
from clearing.sessions.models import Balance, MemberBalance, Session
from clearing.verification.inputs import place_of
from exchange.core.amounts import ZERO, from_kopecks
from exchange.core.differences import Difference, mismatch
from exchange.core.words import _


def check_member_balances(session: Session) -> None:
    kept = MemberBalance.objects.filter(session=session)
    accounts = Balance.objects.filter(session=session).values_list("account__member__code")
    expected = {code: sums for code, *sums in accounts.annotate(Sum("closing"), Sum("variation_margin"))}
    stored = {code: sums for code, *sums in kept.values_list("member__code", "closing", "variation_margin")}
    for code in sorted(expected.keys() | stored.keys()):
        if stored.get(code, [0, 0]) != expected.get(code, [0, 0]):
            raise Difference(place_of(session, code), _("its totals are not those of its accounts"))
    # Only in all, since an account that no session has cleared may have passed to another member.
    later = CashMovement.objects.filter(
        Q(amount__lt=0) | Q(date__lte=timezone.localdate(session.run_at)),
        Q(replaced_by=None) | Q(replaced_by__id__gt=session.last_cash_id),
        date__gt=session.date,
        id__lte=session.last_cash_id,
    )
    found = from_kopecks(kept.aggregate(total=Sum("later_cash", default=0))["total"])
    if found != (due := later.aggregate(total=Sum("amount"))["total"] or ZERO):
        raise Difference(place_of(session), mismatch("later_cash", found, due))
