from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import DecimalField, ExpressionWrapper, F, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from clearing.bank.models import BankLine, Share
from clearing.cash.models import CashMovement
from exchange.core.amounts import from_kopecks
from exchange.core.sql import SqlFolder
from exchange.core.words import _, grouped

_SQL = SqlFolder("clearing.bank")


def queue() -> QuerySet[BankLine]:
    return lines().filter(match=None).order_by("id")


def lines() -> QuerySet[BankLine]:
    return BankLine.objects.select_related("match").prefetch_related("shares")


def unseen_payments() -> QuerySet[Any]:
    """Those that the bank has not shown in full: typed in by staff, or approved withdrawals. `unseen` is the rest."""
    shares = Share.objects.filter(payment_key=OuterRef("key")).values("payment_key").annotate(total=Sum("amount"))
    rest = F("amount") - Coalesce(Subquery(shares.values("total")), Decimal(0))
    current = CashMovement.objects.filter(replaced_by=None).select_related("account").order_by("id")
    return current.annotate(unseen=ExpressionWrapper(rest, DecimalField(max_digits=20, decimal_places=2))).exclude(
        unseen=0
    )


@dataclass(frozen=True)
class Reconciliation:
    """difference = bank − ledger − unmatched − set_aside − in_transit, and should be zero.

    In transit are approved withdrawals that the bank has not paid yet, and payments that the two date differently.
    """

    date: date
    bank: Decimal
    ledger: Decimal
    unmatched: Decimal
    set_aside: Decimal
    in_transit: Decimal
    difference: Decimal

    @property
    def sentence(self) -> str:
        if not self.difference:
            return _("The bank's balance of {day} agrees with the ledger.").format(day=self.date)
        said = _("The bank's balance of {day} differs from the ledger by {difference} BYN.")
        return said.format(day=self.date, difference=grouped(self.difference))


def reconciliations(
    first_day: date = date.min, last_day: date = date.max, *, most: int | None = None
) -> list[Reconciliation]:
    """For each day on which a statement closes; with `most`, for the latest few. Oldest first."""
    found = []
    for day, bank, kopecks, unmatched, set_aside, in_transit in _SQL.run(
        "reconciliation", first_day=first_day, last_day=last_day, most=most
    ):
        ledger = from_kopecks(kopecks)
        difference = bank - ledger - unmatched - set_aside - in_transit
        found.append(Reconciliation(day, bank, ledger, unmatched, set_aside, in_transit, difference))
    return found
