"""Ours: the specification leaves margin calls to the exchange's general Rules.

Each session's shortfall is a call of its own, as the statement shows it. Its state follows from the books
and is never stored, so a reversal or a late payment cannot leave it wrong.
"""

from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from itertools import accumulate

from exchange.core.amounts import ZERO


class State(StrEnum):
    OPEN = "open"
    MET = "met"
    COVERED = "covered"  # Not paid, but prices or closed positions had removed the shortfall by the term.
    OVERDUE = "overdue"


def state(*, called: Decimal, paid: Decimal, shortfall_at_term: Decimal | None) -> State:
    """Whether a margin call is open, met, covered or overdue.

    `paid` is net of payments out. `shortfall_at_term` is None until the session of the due day has run.
    """
    if paid >= called:
        return State.MET
    if shortfall_at_term is None:
        return State.OPEN
    return State.OVERDUE if shortfall_at_term else State.COVERED


def unpaid_parts(*, unpaid: Decimal, earlier: Sequence[Decimal]) -> list[Decimal]:
    """How much of the latest call's `unpaid` each earlier call still asks for, oldest first.

    Calls do not add up: each is the account's whole shortfall on its day, and so includes the earlier ones. `earlier`
    is what is unpaid of each. A part is never more than the whole, nor less than the part before it.
    """
    return list(accumulate((min(max(each, ZERO), unpaid) for each in earlier), max))
