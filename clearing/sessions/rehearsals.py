"""What is kept of a dry run, whose session is rolled back."""

from dataclasses import dataclass
from decimal import Decimal

from clearing.sessions.holds import SessionHold
from clearing.sessions.models import Balance, Session
from clearing.sessions.selectors import Totals, totals
from exchange.core.amounts import from_kopecks
from exchange.core.words import _

CALLS_NAMED = 50


@dataclass(frozen=True)
class ExpectedCall:
    """An account that the session would call. `margin_call` is `deposit_margin` less `closing`."""

    account: str
    member: str
    member_name: str
    closing: Decimal
    deposit_margin: Decimal
    margin_call: Decimal


@dataclass(frozen=True)
class Rehearsal:
    totals: Totals
    calls: list[ExpectedCall]  # The largest first, and `CALLS_NAMED` at most.
    holds: list[SessionHold]  # Those that it passed over.


def rehearsal_of(session: Session, holds: list[SessionHold]) -> Rehearsal:
    called = Balance.objects.filter(session=session, margin_call__gt=0).order_by("-margin_call", "account__code")
    names = ("account__code", "account__member__code", "account__member__name")
    rows = called.values_list(*names, "closing", "deposit_margin", "margin_call")[:CALLS_NAMED]
    return Rehearsal(totals(session), [ExpectedCall(*row[:3], *map(from_kopecks, row[3:])) for row in rows], holds)


def calls_heading(*, named: int, count: int) -> str:
    if count > named:
        return _("The {named} largest of the {count} calls that it would make").format(named=named, count=count)
    return _("Who would be called") if count else _("Nobody would be called.")
