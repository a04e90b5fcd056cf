"""Clauses are those of the Regulation of exchange trading in oil products."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from exchange.calendars.rules import ONE_DAY, WorkingCalendar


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
    DISPUTED = "disputed"


class StepKind(StrEnum):
    SELLER_SIGNED = "seller-signed"
    BUYER_SIGNED = "buyer-signed"
    REGISTERED = "registration"
    REFUSED = "refused"
    ANNULLED = "annulled"
    TERMINATED = "terminated"
    OBJECTED = "objected"
    UPHELD = "upheld"
    DISMISSED = "dismissed"


UPHELD_FOR_BREACH = (
    2  # Ours. Each gives the seller a new term, so with no limit it could put the contract off for ever.
)

# In the order of their turns (clauses 4.2 to 4.4). Ours: the buyer's objection goes to the exchange.
WAITING_FOR = {
    State.FORMING: Party.SELLER,
    State.SIGNING: Party.BUYER,
    State.SUBMITTED: Party.EXCHANGE,
    State.DISPUTED: Party.EXCHANGE,
}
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
    StepKind.OBJECTED: State.DISPUTED,
    StepKind.UPHELD: State.FORMING,
    StepKind.DISMISSED: State.SIGNING,
}
STARTS_A_VERSION = (StepKind.REFUSED, StepKind.UPHELD)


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


def resumed_due(*, was_due: date, objected_on: date, dismissed_on: date, calendar: WorkingCalendar) -> date:
    """The buyer's last day once its objection is dismissed.

    Ours: it gets back the working days that it had left, and at least one. A term that had passed stays passed.
    """
    if objected_on > was_due:
        return was_due
    left = sum(1 for _day in calendar.working_days(objected_on + ONE_DAY, was_due))
    return calendar.after(dismissed_on, max(left, 1))


def party_in_breach(*, state: State, term: Term | None, today: date, upheld: int) -> Party | None:
    """The party whose fault it is that a contract is not signed, and so the only one that can forfeit.

    Ours. A late step that was taken has mended its breach. `upheld` counts the objections that the exchange upheld.
    """
    if term and term.party != Party.EXCHANGE and term.has_passed(today):
        return term.party
    is_unsigned = state in (State.FORMING, State.SIGNING, State.DISPUTED)
    return Party.SELLER if is_unsigned and upheld >= UPHELD_FOR_BREACH else None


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
