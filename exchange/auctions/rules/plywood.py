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
        CommandKind.MERGE: {Period.PRE_TRADE, Period.CORRECTION},
        CommandKind.ACCEPT: {Period.CORRECTION},
    }

    def admit(self, command: Command) -> None:
        """Only traders who registered in pre-trade take part (clause 6)."""
        is_registered = self.state.is_registered(command.by, command.trader)
        require(command.do == CommandKind.REGISTER or is_registered, RejectionReason.NOT_REGISTERED)
        super().admit(command)

    def do_register(self, command: Command) -> None:
        """Each trader registers for itself (clause 6). A seller's first one activates its lots (clause 7)."""
        state = self.state
        state.registered = sorted({*state.registered, command.by})
        if command.trader:
            state.traders = state.traders | {command.by: sorted({*state.traders.get(command.by, ()), command.trader})}
        for lot in [lot for lot in state.lots.values() if (lot.seller, lot.status) == (command.by, Status.INACTIVE)]:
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

    def check_offered_price(self, lot: Lot, command: Command) -> None:
        """The price is at the basis that it names, so it is that basis's corridor that counts."""
        assert command.price is not None
        has_own_bounds = any(each.name == command.basis and each.trading_bounds for each in lot.bases)
        self.check_price(with_changes(lot, changes_in(command)) if has_own_bounds else lot, command.price)

    def do_merge(self, command: Command) -> None:
        """Lots can be merged by grade, and are then amended as one (clause 17). Ours: only if their terms agree."""
        lot, other = self.own_lot(command), self.own_lot(replace(command, lot=command.into))
        require(can_merge(lot, other), RejectionReason.NOT_ALIKE)
        self.put(other, quantity=other.quantity + lot.quantity, revision=other.revision + 1, offers=[])
        self.put(lot, status=Status.MERGED, quantity=Decimal(0), offers=[])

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
        self.check_price(new, new.price, at=[each.name for each in new.bases])
        if new.quantity < lot.quantity:
            self.put(replace(lot, name=next(self.part_names(lot)), quantity=lot.quantity - new.quantity, offers=[]))


def with_changes(lot: Lot, changes: dict[str, Any]) -> Lot:
    """Work out a lot's terms after a change.

    A price given with a basis is the price at that basis. With none, a basis that the lot had keeps its own, and
    its corridor.
    """
    if basis := changes.pop("basis", None):
        had = next((each for each in lot.bases if each.name == basis), Basis(basis, Decimal(0)))
        changes = {"price": lot.price + had.offset, **changes, "bases": [Basis(basis, Decimal(0))]}
        changes |= {name: getattr(had, name) or getattr(lot, name) for name in ("pre_trade_bounds", "trading_bounds")}
    return replace(lot, **changes)


def can_merge(lot: Lot, other: Lot) -> bool:
    """Whether two lots on offer differ in nothing but their quantity."""

    def terms(each: Lot) -> tuple[Any, ...]:
        bounds = (each.pre_trade_bounds, each.trading_bounds)
        return each.seller, each.grade or each.origin, each.price, each.bases, each.delivery, each.payment, bounds

    are_free = all(each.status == Status.ACTIVE and not each.leader for each in (lot, other))
    return lot.name != other.name and are_free and terms(lot) == terms(other)
