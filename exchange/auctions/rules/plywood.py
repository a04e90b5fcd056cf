"""Clauses are those of the Temporary regulation of exchange trading in plywood."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from exchange.auctions.rules.bidding import Bidding, changes_in, differs
from exchange.auctions.rules.commands import Command, CommandKind, RejectionReason, require
from exchange.auctions.rules.state import Basis, Lot, Period, Status


class Plywood(Bidding):
    FOLLOWS = {  # Clause 4.
        None: (Period.PRE_TRADE,),
        Period.PRE_TRADE: (Period.TRADING,),
        Period.TRADING: (Period.CORRECTION, Period.CLOSING),
        Period.CORRECTION: (Period.TRADING, Period.CLOSING),
    }
    PERIODS = {  # Clauses 5, 8, 9, 15 and 21.
        CommandKind.REGISTER: {Period.PRE_TRADE},
        CommandKind.BID: {Period.TRADING, Period.CLOSING},
        CommandKind.COUNTER: {Period.TRADING},
        CommandKind.AMEND: {Period.PRE_TRADE, Period.CORRECTION},
        CommandKind.ACCEPT: {Period.CORRECTION},
    }

    def admit(self, command: Command) -> None:
        """Only traders who registered in pre-trade take part (clause 6)."""
        require(
            command.do == CommandKind.REGISTER or command.by in self.state.registered, RejectionReason.NOT_REGISTERED
        )
        super().admit(command)

    def do_register(self, command: Command) -> None:
        """It activates a seller's lots (clause 7)."""
        self.state.registered = sorted({*self.state.registered, command.by})
        for lot in [lot for lot in self.state.lots.values() if lot.seller == command.by]:
            self.put(lot, status=Status.ACTIVE)

    def start_period(self, name: Period, seconds: int) -> None:
        """Sellers answer the counter-offers of the period before (clause 15), so older ones lapse."""
        super().start_period(name, seconds)
        for lot in [lot for lot in self.state.lots.values() if lot.offers and name != Period.CORRECTION]:
            self.put(lot, offers=[])

    def do_counter(self, command: Command) -> None:
        """It can only lessen the quantity (clause 13)."""
        super().do_counter(command)
        lot = self.lot(command)
        require((command.quantity or 0) <= lot.quantity, RejectionReason.TOO_MUCH)
        changed = with_changes(lot, changes_in(command))
        self.check_price(changed, changed.price)

    def do_amend(self, command: Command) -> None:
        """Clauses 8 and 17."""
        lot, changes = self.own_lot(command), changes_in(command)
        require("floor" not in changes, RejectionReason.CANNOT_CHANGE)
        require(differs(lot, changes), RejectionReason.NO_CHANGE)
        self.change(lot, changes)

    def do_accept(self, command: Command) -> None:
        """It changes the lot's terms, and makes no deal (clause 16)."""
        lot = self.own_lot(command)
        offers = [each for each in lot.offers if each.name == command.offer]
        require(offers, RejectionReason.NO_OFFER)
        self.change(replace(lot, offers=[]), changes_in(offers[0]))

    def change(self, lot: Lot, changes: dict[str, Any]) -> None:
        """What is taken off it becomes a new lot, on the old terms (clause 18)."""
        new = self.put(with_changes(lot, changes), revision=lot.revision + 1)
        require(new.quantity <= lot.quantity, RejectionReason.TOO_MUCH)
        self.check_price(new, new.price)
        if new.quantity < lot.quantity:
            self.put(replace(lot, name=next(self.part_names(lot)), quantity=lot.quantity - new.quantity, offers=[]))


def with_changes(lot: Lot, changes: dict[str, Any]) -> Lot:
    """Work out a lot's terms after a change.

    A price given with a basis is the price at that basis. With none, a basis that the lot had keeps its own.
    """
    if basis := changes.pop("basis", None):
        offset = next((each.offset for each in lot.bases if each.name == basis), 0)
        changes = {"price": lot.price + offset, **changes, "bases": [Basis(basis, Decimal(0))]}
    return replace(lot, **changes)
