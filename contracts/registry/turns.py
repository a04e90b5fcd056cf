"""Whose turn it is, and ending a turn. Call these with the books locked."""

from typing import Any

from contracts.registry import selectors
from contracts.registry.models import Contract, Step
from contracts.registry.rules import STATE_AFTER, Party, StepKind
from exchange.audit import services as audit
from exchange.core.errors import Conflict
from exchange.core.labels import word
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.markets.selectors import Markets
from exchange.markets.services import cover_terms_from


def require_turn(contract: Contract, party: Party) -> None:
    if contract.waiting_for is None:
        raise Conflict(
            _("The contract of deal {code} is closed: {state}.").format(code=contract, state=word(contract.state))
        )
    if contract.waiting_for != party:
        said = _("That is out of turn. The contract of deal {code} is waiting for: {party}.")
        raise Conflict(said.format(code=contract, party=word(contract.waiting_for)))


def take_step(contract: Contract, deed: StepKind, stamp: Stamp, **details: Any) -> Step:
    """A late step is allowed. It keeps its term, and so stands on record as a breach."""
    market = contract.deal.market
    day, term = market.day_at(stamp.at), selectors.term_of(contract, Markets())
    ended = {"waited_for": term.party, "due": term.due} if term else {}
    step = contract.steps.create(
        version=contract.version, deed=deed, made_at=stamp.at, made_by=stamp.actor, date=day, **ended, **details
    )
    audit.record(stamp, f"contract.{deed}", contract, version=contract.version, reason=step.reason, late=step.is_breach)
    contract.state, contract.since = STATE_AFTER[deed], day
    contract.version += deed == StepKind.REFUSED
    contract.save(update_fields=["state", "since", "version", "number"])
    cover_terms_from(market, [day])
    return step
