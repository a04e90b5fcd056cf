"""The rulebooks as pure state machines: a state and a timed command in, a state and events out."""

from dataclasses import dataclass

from exchange.auctions.rules.bidding import Bidding
from exchange.auctions.rules.commands import Command, NotAllowed, RejectionReason
from exchange.auctions.rules.oil import Oil
from exchange.auctions.rules.plywood import Plywood
from exchange.auctions.rules.state import Event, State

RULEBOOKS: dict[str, type[Bidding]] = {"oil": Oil, "plywood": Plywood}


@dataclass(frozen=True)
class Outcome:
    state: State
    events: list[Event]
    refusal: RejectionReason | None


def apply(state: State, command: Command) -> Outcome:
    """Apply one command to an auction's state.

    Timers that end by the command's time fire first, whether or not it is then refused.
    """
    machine = RULEBOOKS[state.parameters.rulebook]
    waiting = machine(state)
    waiting.run_until(command.at)
    acting = machine(waiting.state)
    try:
        acting.carry_out(command)
    except NotAllowed as refusal:
        return Outcome(waiting.state, waiting.events, refusal.why)
    return Outcome(acting.state, waiting.events + acting.events, None)
