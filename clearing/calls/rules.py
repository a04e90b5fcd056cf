"""Ours: the specification leaves margin calls to the exchange's general Rules.

Each session's shortfall is a call of its own, as the statement shows it. Its state follows from the books
and is never stored, so a reversal or a late payment cannot leave it wrong.
"""

from decimal import Decimal
from enum import StrEnum


class State(StrEnum):
    OPEN = "open"
    MET = "met"
    COVERED = "covered"  # Not paid, but prices or closed positions had removed the shortfall by the term.
    OVERDUE = "overdue"


def state(*, called: Decimal, paid: Decimal, shortfall_at_term: Decimal | None) -> State:
    """`paid` is net of payments out. `shortfall_at_term` is None until the session of the due day has run."""
    if paid >= called:
        return State.MET
    if shortfall_at_term is None:
        return State.OPEN
    return State.OVERDUE if shortfall_at_term else State.COVERED
