"""Clauses are those of the Regulation of exchange trading in oil products."""

from dataclasses import replace
from decimal import Decimal

from exchange.auctions.rules.bidding import Bidding, changes_in, differs
from exchange.auctions.rules.commands import Command, CommandKind, RejectionReason, require
from exchange.auctions.rules.state import Event, Happened, Lot, Period, Status


class Oil(Bidding):
    HAS_PREMIUMS = True
    FOLLOWS = {  # Clause 3.5.
        None: (Period.PRE_TRADE,),
        Period.PRE_TRADE: (Period.TRADING,),
        Period.TRADING: (Period.CORRECTION,),
        Period.CORRECTION: (Period.CLOSING,),
    }
    PERIODS = {  # Clauses 3.7, 3.8, 3.15 and 3.18.
        CommandKind.SPLIT: {Period.PRE_TRADE},
        CommandKind.ACTIVATE: {Period.PRE_TRADE, Period.CORRECTION},
        CommandKind.BID: {Period.TRADING, Period.CORRECTION, Period.CLOSING},
        CommandKind.COUNTER: {Period.TRADING, Period.CORRECTION},
        CommandKind.OPEN: {Period.CORRECTION},
        CommandKind.CLOSE: {Period.CORRECTION},
        CommandKind.AMEND: {Period.CORRECTION},
    }

    def group(self, name: str) -> list[Lot]:
        return [lot for lot in self.state.lots.values() if name and lot.group == name and lot.is_on_offer]

    def do_split(self, command: Command) -> None:
        """Into lots that are otherwise the same, and add up to no more (clause 3.7). The first keeps its name."""
        assert command.quantities
        lot, (first, *others) = self.own_lot(command), command.quantities
        self.reduce(lot, sum(command.quantities, Decimal(0)))
        lot = self.put(lot, quantity=first, revision=lot.revision + 1)
        for quantity, name in zip(others, self.part_names(lot), strict=False):
            self.put(replace(lot, name=name, quantity=quantity))

    def reduce(self, lot: Lot, quantity: Decimal) -> None:
        require(quantity <= lot.quantity, RejectionReason.TOO_MUCH)
        if quantity < lot.quantity:
            self.events.append(Event(self.state.now, Happened.REDUCED, replace(lot, quantity=lot.quantity - quantity)))

    def do_activate(self, command: Command) -> None:
        """In pre-trade (clause 3.7); or one that was withdrawn, at its group's price (clause 3.17)."""
        lot = self.own_lot(command)
        if lot.status == Status.WITHDRAWN:
            price = min((each.price for each in self.group(lot.group)), default=lot.price)
            require(lot.floor <= price, RejectionReason.FLOOR_ABOVE_PRICE)
            self.check_price(lot, price)
            self.put(lot, status=Status.ACTIVE, price=price, floor_since=self.state.now)
        else:
            require(self.state.period == Period.PRE_TRADE, RejectionReason.WRONG_PERIOD)
            self.put(lot, status=Status.ACTIVE)

    def do_bid(self, command: Command) -> None:
        """A rise lifts the group's other lots to the lowest price being bid (clause 3.10), within their corridor."""
        before = self.lot(command)
        super().do_bid(command)
        self.state.drops.pop(before.group, None)
        group = self.group(before.group) if command.price != before.price else []
        lowest = min((lot.price for lot in group if lot.leader), default=before.price)
        for lot in (lot for lot in group if not lot.leader):
            upper = lot.trading_bounds.upper
            if (price := lowest if upper is None else min(lowest, upper)) > lot.price:
                self.put(lot, price=price)

    def do_counter(self, command: Command) -> None:
        """Its quantity may exceed the lot's (clause 3.14)."""
        require(command.basis in (None, *(each.name for each in self.lot(command).bases)), RejectionReason.NO_BASIS)
        super().do_counter(command)

    def do_open(self, command: Command) -> None:
        """It takes no bids until it is amended or closed, or the period ends (clause 3.16)."""
        require((lot := self.own_lot(command)).is_on_offer, RejectionReason.NOT_ACTIVE)
        self.put(lot, status=Status.AMENDING)

    def do_close(self, command: Command) -> None:
        if (lot := self.own_lot(command)).status == Status.AMENDING:
            self.put(lot, status=Status.ACTIVE)

    def do_amend(self, command: Command) -> None:
        """Less quantity, the floor, shipment and payment; and the price of a lot that is in no group (clause 3.16)."""
        lot, changes = self.own_lot(command), changes_in(command)
        require(lot.status != Status.INACTIVE, RejectionReason.NOT_ACTIVE)
        require(
            "basis" not in changes and not (lot.group and changes.get("price", lot.price) != lot.price),
            RejectionReason.CANNOT_CHANGE,
        )
        require(differs(lot, changes), RejectionReason.NO_CHANGE)
        self.reduce(lot, changes.get("quantity", lot.quantity))
        new = replace(lot, **changes)
        require(new.floor <= new.price, RejectionReason.FLOOR_ABOVE_PRICE)
        require(new.is_premium or new.floor + min(each.offset for each in new.bases) > 0, RejectionReason.NOT_POSITIVE)
        if new.price != lot.price:
            self.check_price(new, new.price, at=[each.name for each in new.bases])
        self.put(
            new,
            status=Status.ACTIVE if lot.is_on_offer else lot.status,
            revision=lot.revision + (replace(new, floor=lot.floor) != lot),  # Buyers do not see the floor.
            floor_since=lot.floor_since if new.floor == lot.floor else self.state.now,
        )

    # Falling prices (clause 3.17)

    def start_period(self, name: Period, seconds: int) -> None:
        super().start_period(name, seconds)
        for group in dict.fromkeys(lot.group for lot in self.state.lots.values()):
            self.restart_drops(group)

    def sell(self, lot: Lot) -> None:
        super().sell(lot)
        self.restart_drops(lot.group)

    def restart_drops(self, group: str) -> None:
        state, seconds = self.state, self.state.parameters.drop_seconds
        is_falling = group and state.period == Period.CORRECTION and not state.time_is_up
        if seconds and is_falling and not any(lot.leader for lot in self.group(group)):
            state.drops[group] = state.now + 1_000 * seconds

    def drop_prices(self) -> None:
        state, interval = self.state, 1_000 * (self.state.parameters.drop_seconds or 0)
        for name in [name for name, due in state.drops.items() if due == state.now]:
            state.drops[name] += interval
            group = self.group(name)
            for lot in group:
                limits = (lot.price - (state.parameters.drop_step or 0), lot.floor, lot.trading_bounds.lower)
                if (price := max(limit for limit in limits if limit is not None)) < lot.price:
                    self.put(lot, price=price, floor_since=state.now)
                elif (
                    lot.price == lot.floor > min(each.floor for each in group)
                    and lot.floor_since <= state.now - interval
                ):
                    self.put(lot, status=Status.WITHDRAWN)
