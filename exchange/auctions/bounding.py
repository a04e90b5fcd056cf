"""An order against the price corridors, at each of its bases (Regulation on the price corridor, clauses 5.3 to 5.5)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Any

from exchange.auctions.content import BasisPrice, Content, content_of
from exchange.auctions.models import Order
from exchange.auctions.rules.commands import Command, CommandKind
from exchange.auctions.rules.state import NO_BOUNDS
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.corridors.checks import Corridors
from exchange.corridors.choices import Choices, Readings, Unmatched
from exchange.corridors.rules import Bounds, Stage

STAGES = (Stage.PRE_TRADE, Stage.TRADING)


def as_listed(given: Content, market_id: int) -> Content:
    """With each term spelt as the market's list has it, so that like deals have identical terms."""
    choices = Choices(market_id)
    terms: dict[str, Any] = {name: choices.spelt(name, text) for name, text in given.terms.items()}
    bases = [BasisPrice(choices.spelt("basis", each.basis), each.price) for each in given.other_bases]
    return replace(given, other_bases=bases, **terms)


class Bounding:
    """By the corridors that will be in force when the order's session starts, as they are published now."""

    def __init__(self, order: Order, now: datetime, corridors: Corridors | None = None) -> None:
        self.order, self.given, self.corridors = order, content_of(order), corridors or Corridors(order.group)
        self.at = order.auction.started_at or max(order.auction.starts_at, now)

    @cached_property
    def unmatched(self) -> list[Unmatched]:
        pairs = [*self.given.terms.items(), *(("basis", each.basis) for each in self.given.other_bases)]
        return self.corridors.choices(self.at).unmatched(pairs)

    @property
    def undecided(self) -> list[Unmatched]:
        """Those that wait for the reviewer."""
        return [each for each in self.unmatched if each.key not in self.order.readings]

    def require_within(self) -> None:
        """A term that waits for the reviewer is given the benefit of the doubt, since the order waits with it."""
        readings = {each.key: "" for each in self.undecided} | self.order.readings
        for each in self.given.bases:
            asked = self._asked({"basis": each.basis}) | {"readings": readings}
            try:
                self.corridors.require(each.price, stage=Stage.PRE_TRADE, **asked)
                self.corridors.applying(stage=Stage.TRADING, **asked)  # For its currency.
            except Refused as refusal:
                raise Refused(f"{each.basis}: {refusal}" if self.given.other_bases else str(refusal)) from None

    def decide(self, readings: Readings | None) -> None:
        """Take the reviewer's readings, and refuse unless the order is within its corridors by them.

        Each unmatched term needs one. With None, as from a program that knows nothing of readings, such a term
        escapes no corridor.
        """
        for each in self.unmatched:
            reading = (readings or {}).get(each.key, self.order.readings.get(each.key))
            if readings is not None and reading not in ("", *each.choices):
                raise Refused(_question(each))
            self.order.readings[each.key] = reading
        try:
            self.require_within()
        except Refused as refusal:
            doubts = (_question(each) for each in self.unmatched if self.order.readings[each.key] is None)
            raise Refused(" ".join([str(refusal), *doubts])) from None

    def bounds(self, **changed: str) -> list[Bounds]:
        """In each stage, with these terms in place of the order's."""
        return [self.corridors.bounds(stage=stage, **self._asked(changed)) for stage in STAGES]

    def commands(self) -> Iterator[Command]:
        """The journal's lines for its lot. They hold for the whole session (clause 5.2)."""
        found = {"": self.bounds()} | {each.basis: self.bounds(basis=each.basis) for each in self.given.other_bases}
        if any(bounds != NO_BOUNDS for pair in found.values() for bounds in pair):
            for basis, pair in found.items():
                for stage, bounds in zip(STAGES, pair, strict=True):
                    if basis or bounds != NO_BOUNDS:
                        named = {"lot": self.order.lot, "basis": basis or None, "stage": stage, **vars(bounds)}
                        yield Command(0, CommandKind.CORRIDOR, **named)

    def _asked(self, changed: Mapping[str, str]) -> dict[str, Any]:
        terms = {**self.given.terms, **changed}
        return {"at": self.at, "currency": self.given.currency, "terms": terms, "readings": self.order.readings}


def _question(each: Unmatched) -> str:
    said = _("{term} matches none of the choices. Say which it means, or that it is none of them: {choices}.")
    return said.format(term=each.key, choices="; ".join(each.choices) or "—")
