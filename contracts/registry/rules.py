"""Clauses are those of the Regulation of exchange trading in oil products."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from exchange.calendars.rules import WorkingCalendar


class Party(StrEnum):
    SELLER = "seller"
    BUYER = "buyer"
    EXCHANGE = "exchange"


class State(StrEnum):
    FORMING = "forming"
    SIGNING = "signing"
    SUBMITTED = "submitted"
    REGISTERED = "registered"
    ANNULLED = "annulled"
    TERMINATED = "terminated"


class StepKind(StrEnum):
    SELLER_SIGNED = "seller-signed"
    BUYER_SIGNED = "buyer-signed"
    REGISTERED = "registration"
    REFUSED = "refused"
    ANNULLED = "annulled"
    TERMINATED = "terminated"


# In the order of their turns (clauses 4.2 to 4.4).
WAITING_FOR = {State.FORMING: Party.SELLER, State.SIGNING: Party.BUYER, State.SUBMITTED: Party.EXCHANGE}
SIGNATURE_OF = {
    Party.SELLER: StepKind.SELLER_SIGNED,
    Party.BUYER: StepKind.BUYER_SIGNED,
    Party.EXCHANGE: StepKind.REGISTERED,
}
STATE_AFTER = {
    StepKind.SELLER_SIGNED: State.SIGNING,
    StepKind.BUYER_SIGNED: State.SUBMITTED,
    StepKind.REGISTERED: State.REGISTERED,  # By the exchange's signature (clause 4.5).
    StepKind.REFUSED: State.FORMING,  # The parties start again (clause 4.4). Ours: counted from the refusal.
    StepKind.ANNULLED: State.ANNULLED,
    StepKind.TERMINATED: State.TERMINATED,
}


@dataclass(frozen=True)
class Term:
    party: Party
    due: date

    def has_passed(self, day: date) -> bool:
        """It ends at midnight after its last day."""
        return day > self.due


def due(*, since: date, working_days: int, calendar: WorkingCalendar) -> date:
    """The last day of a step's term.

    The working days that follow the day of the deal, or of the step before (clauses 4.2 to 4.4).
    """
    return calendar.after(since, working_days)


def news_due(*, term: Term, since: date, today: date, calendar: WorkingCalendar) -> str:
    """What the party should have been told by today. Ours: a reminder on the last day, and the working day before."""
    if term.has_passed(today):
        return "overdue"
    if today == term.due:
        return "last-day"
    return "soon" if since < calendar.before(term.due) <= today else "turn"


def registration_number(*, market: str, year: int, place: int) -> str:
    """A contract's number in the register, such as OIL-2025-00012."""
    return f"{market.upper()}-{year}-{place:05}"
