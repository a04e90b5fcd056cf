"""Clauses are those of the Section rules for selling household coal."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum

from clearing.ledger.rules import JournalEntry
from exchange.calendars.rules import WorkingCalendar
from exchange.core.amounts import exact, round_up

POSTING_KIND = "collateral"
DEPOSIT, HELD, BANK, FORFEITED = "deposit", "held", "collateral-bank", "forfeited"  # Purposes of ledger accounts.


class Move(StrEnum):
    DEPOSIT = "deposit"
    HOLD = "hold"
    RELEASE = "release"
    REFUND = "refund"
    FORFEIT = "forfeit"
    COMPENSATION = "compensation"  # Another member's forfeit, passed on to the party that it injured.


# The ledger accounts that each takes the money from, and gives it to.
ROUTES = {
    Move.DEPOSIT: (BANK, DEPOSIT),
    Move.HOLD: (DEPOSIT, HELD),
    Move.RELEASE: (HELD, DEPOSIT),
    Move.REFUND: (HELD, BANK),
    Move.FORFEIT: (HELD, FORFEITED),
    Move.COMPENSATION: (FORFEITED, DEPOSIT),
}


def change(move: str, purpose: str) -> int:
    """1 if the move adds to that ledger account, −1 if it takes from it, else 0."""
    source, target = ROUTES[Move(move)]
    return (purpose == target) - (purpose == source)


def entry(
    *, number: int, move: str, day: date, kopecks: int, currency: str, accounts: Mapping[str, int]
) -> JournalEntry:
    """The ledger entry of a movement of collateral."""
    source, target = ROUTES[Move(move)]
    legs = [(accounts[source], -kopecks), (accounts[target], kopecks)]
    return JournalEntry(f"{POSTING_KIND}:{number}", POSTING_KIND, day, legs, currency)


@exact
def share(*, price: Decimal, quantity: Decimal, percent: Decimal) -> Decimal:
    """The collateral that an order or a deal needs. It is rounded up, to be no less than the percentage (clause 6)."""
    return round_up(price * quantity * percent / 100)


def last_deposit_day(*, trading_day: date, working_days: int, calendar: WorkingCalendar) -> date:
    """The last day on which a deposit can arrive and still count for this trading day (clause 6)."""
    return calendar.before(trading_day, working_days)


def refund_due(*, submitted_on: date, working_days: int, calendar: WorkingCalendar) -> date:
    """The day by which a deal's collateral must be paid back.

    Counted from the contract's submission for registration (clause 6). Ours: a banking day is a working day.
    """
    return calendar.after(submitted_on, working_days)
