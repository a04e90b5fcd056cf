"""What both rulebooks share. Clauses 3.x are of the Regulation of exchange trading in oil products, and the others of
the Temporary regulation of exchange trading in plywood."""

from collections.abc import Collection, Iterator, Mapping, Set
from dataclasses import replace
from decimal import Decimal
from typing import Any, ClassVar

from exchange.auctions.rules.commands import Command, CommandKind, NotAllowed, RejectionReason, require
from exchange.auctions.rules.state import Basis, Event, Happened, Lot, Offer, Period, State, Status
from exchange.corridors.rules import Bounds, Stage

MOST_LOTS = 2_000
MOST_OFFERS = 5  # Of one buyer for one lot.
AT_ANY_TIME = (CommandKind.ANNUL, CommandKind.TICK, CommandKind.MESSAGE)
WHILE_SUSPENDED = (*AT_ANY_TIME, CommandKind.SUSPEND, CommandKind.RESUME, CommandKind.STOP, CommandKind.CLOSE)


class Bidding:
    PERIODS: ClassVar[Mapping[CommandKind, Set[Period]]]  # A trader's commands, and when each is taken.
    FOLLOWS: ClassVar[Mapping[Period | None, tuple[Period, ...]]]
    HAS_PREMIUMS: ClassVar[bool] = False

    def __init__(self, state: State) -> None:
        self.state = replace(state, lots=dict(state.lots), drops=dict(state.drops))
        self.events: list[Event] = []

    def put(self, lot: Lot, **changes: Any) -> Lot:
        self.state.lots[lot.name] = lot = replace(lot, **changes)
        return lot

    def bid_on(self) -> list[Lot]:
        return [lot for lot in self.state.lots.values() if lot.is_bid_on]

    # Time

    def run_until(self, moment: int) -> None:
        """At one moment, bids end first, then the period, then prices fall."""
        state = self.state
        while (due := state.next_timer) is not None and due <= moment:
            state.now = due
            if state.suspended_at is not None:
                self.restart_clocks(state.now - state.suspended_at)
                continue
            for lot in self.bid_on():
                if lot.ends_at == due:
                    self.sell(lot)
            if not state.time_is_up and state.period_ends == due:
                self.end_period()
                for following in state.parameters.plan[state.planned :][: state.period != Period.CLOSING]:
                    self.start_period(following.name, following.seconds)
            self.drop_prices()
        state.now = max(state.now, moment)

    def sell(self, lot: Lot) -> None:
        """To whoever leads when its timer ends (clauses 3.12 and 14)."""
        self.events.append(Event(self.state.now, Happened.SOLD, self.put(lot, status=Status.SOLD)))
        self.state.is_stopped = self.state.is_stopping and not self.bid_on()

    def drop_prices(self) -> None:
        """Only oil's do."""

    def end_period(self) -> None:
        """Timers stop (clause 3.13), but the closing period runs on until they end (clause 3.19)."""
        state = self.state
        state.time_is_up, state.period_ends, state.drops = True, state.now, {}
        for lot in list(state.lots.values()):
            if lot.status == Status.AMENDING:
                self.put(lot, status=Status.ACTIVE)
            elif lot.is_bid_on and lot.ends_at is not None and state.period != Period.CLOSING:
                self.put(lot, ends_at=None, left=lot.ends_at - state.now)

    def start_period(self, name: Period, seconds: int) -> None:
        state, plan = self.state, [each.name for each in self.state.parameters.plan]
        if not state.time_is_up:
            self.end_period()
        state.period, state.time_is_up = name, False
        state.period_starts, state.period_ends = state.now, state.now + 1_000 * seconds
        # An extra period, which the auctioneer has put in, leaves the plan where it was.
        state.planned = plan.index(name, state.planned) + 1 if name in plan[state.planned :] else state.planned
        for lot in self.bid_on() if name in self.PERIODS[CommandKind.BID] else ():
            self.put(lot, ends_at=state.now + (lot.left or 0), left=None)

    # Ours: while traders cannot bid, no clock runs.

    def do_suspend(self, command: Command) -> None:
        """During the notice of a resumption, it calls that off."""
        state = self.state
        require(state.suspended_at is None or state.resumes_at is not None, RejectionReason.SUSPENDED)
        if state.suspended_at is None:
            state.suspended_at = state.now
            for lot in self.bid_on():
                if lot.ends_at is not None:
                    self.put(lot, ends_at=None, left=lot.ends_at - state.now)
        state.resumes_at, state.suspension = None, command.reason

    def do_resume(self, command: Command) -> None:
        """Nobody bids until the notice has run out, so whoever reconnects first gains nothing."""
        require(self.state.suspended_at is not None, RejectionReason.NOT_SUSPENDED)
        self.state.resumes_at = self.state.now + 1_000 * command.seconds

    def restart_clocks(self, stood: int) -> None:
        state = self.state
        state.suspended_at, state.resumes_at, state.suspension = None, None, ""
        state.drops = {group: due + stood for group, due in state.drops.items()}
        if not state.time_is_up:
            state.period_starts, state.period_ends = state.period_starts + stood, state.period_ends + stood
        takes_bids = state.period == Period.CLOSING or (
            state.period in self.PERIODS[CommandKind.BID] and not state.time_is_up
        )
        for lot in list(state.lots.values()):
            if lot.is_bid_on and takes_bids:
                self.put(lot, ends_at=state.now + (lot.left or 0), left=None)
            elif lot.group in state.drops and lot.is_on_offer:
                self.put(lot, floor_since=lot.floor_since + stood)

    # Commands

    def carry_out(self, command: Command) -> None:
        require(not self.state.is_stopped or command.do in AT_ANY_TIME, RejectionReason.STOPPED)
        require(self.state.suspended_at is None or command.do in WHILE_SUSPENDED, RejectionReason.SUSPENDED)
        step = getattr(self, f"do_{command.do}", None)
        if step is None:
            raise NotAllowed(RejectionReason.NOT_IN_RULEBOOK)
        if command.do in self.PERIODS:
            self.admit(command)
        step(command)

    def admit(self, command: Command) -> None:
        state = self.state
        runs_on = state.period == Period.CLOSING and command.do == CommandKind.BID and self.lot(command).is_bid_on
        require(
            state.period in self.PERIODS[command.do] and (runs_on or not state.time_is_up), RejectionReason.WRONG_PERIOD
        )

    def lot(self, command: Command) -> Lot:
        require(command.lot in self.state.lots, RejectionReason.NO_LOT)
        require((lot := self.state.lots[command.lot]).status != Status.MERGED, RejectionReason.NO_LOT)
        return lot

    def own_lot(self, command: Command) -> Lot:
        lot = self.lot(command)
        require(lot.seller == command.by, RejectionReason.NOT_YOURS)
        require(not lot.is_dealt, RejectionReason.ALREADY_SOLD)
        require(not lot.leader, RejectionReason.HAS_BID)
        return lot

    def anothers_lot(self, command: Command) -> Lot:
        lot = self.lot(command)
        require(lot.seller != command.by, RejectionReason.OWN_LOT)
        require(not lot.is_dealt, RejectionReason.ALREADY_SOLD)
        require(lot.is_on_offer, RejectionReason.NOT_ACTIVE)
        require(command.revision in (None, lot.revision), RejectionReason.LOT_CHANGED)
        return lot

    def check_price(self, lot: Lot, price: Decimal, *, at: Collection[str] = ()) -> None:
        """`at` are bases whose own prices must be within their corridors too, since a deal is recorded at those."""
        require(lot.is_premium or price + min(each.offset for each in lot.bases) > 0, RejectionReason.NOT_POSITIVE)
        require(lot.bounds(self.state.period).allow(price), RejectionReason.OUTSIDE_CORRIDOR)
        for basis in (each for each in lot.bases if each.name in at):
            require(lot.bounds(self.state.period, basis).allow(price + basis.offset), RejectionReason.OUTSIDE_CORRIDOR)

    def part_names(self, lot: Lot) -> Iterator[str]:
        names = (f"{lot.origin}/{number}" for number in range(2, MOST_LOTS + 2))
        for name in (name for name in names if name not in self.state.lots):
            require(len(self.state.lots) < MOST_LOTS, RejectionReason.TOO_MANY)
            yield name

    def do_tick(self, command: Command) -> None:
        """It only lets time pass."""

    def do_message(self, command: Command) -> None:
        """It is only on record (clause 3.4)."""

    def do_lot(self, command: Command) -> None:
        assert command.price is not None and command.quantity and command.bases  # noqa: PT018
        require(self.state.period is None, RejectionReason.WRONG_PERIOD)
        require(command.lot not in self.state.lots, RejectionReason.NAME_TAKEN)
        require(len(self.state.lots) < MOST_LOTS, RejectionReason.TOO_MANY)
        # The price-forming basis comes first, whatever order the journal's JSON has kept.
        bases = [Basis(*pair) for pair in command.bases.items()]
        bases.sort(key=lambda each: (each.name != command.basis, each.offset != 0, each.name))
        floor = command.price if command.floor is None else command.floor
        lot = self.put(
            Lot(command.lot, command.by, command.quantity, command.price, bases, floor, command.group),
            delivery=command.delivery or "",
            payment=command.payment or "",
            is_premium=self.HAS_PREMIUMS and command.premium is not False,
            grade=command.grade,
            opening=command.price,
        )
        require(floor <= lot.price, RejectionReason.FLOOR_ABOVE_PRICE)
        self.check_price(lot, floor)

    def do_corridor(self, command: Command) -> None:
        """For a lot and its parts; with none named, for all. With a basis, it bounds the price at that basis."""
        sides = {Stage.PRE_TRADE: "pre_trade_bounds", Stage.TRADING: "trading_bounds"}
        stage, bounds = Stage(command.stage or Stage.UNIFIED), Bounds(command.lower, command.upper)
        changes: dict[str, Any] = {name: bounds for each, name in sides.items() if stage.covers(each)}
        for lot in [lot for lot in self.state.lots.values() if command.lot in ("", lot.origin)]:
            bases = [replace(each, **changes) if each.name == command.basis else each for each in lot.bases]
            self.put(lot, **({"bases": bases} if command.basis else changes))

    def do_period(self, command: Command) -> None:
        assert command.name
        require(command.name in self.FOLLOWS.get(self.state.period, ()), RejectionReason.PERIOD_ORDER)
        self.start_period(command.name, command.seconds)

    def do_length(self, command: Command) -> None:
        """Of the period under way, from its start (clause 4)."""
        require(not self.state.time_is_up, RejectionReason.WRONG_PERIOD)
        self.state.period_ends = self.state.period_starts + 1_000 * command.seconds
        require(self.state.period_ends > self.state.now, RejectionReason.TIME_PASSED)

    def do_stop(self, command: Command) -> None:
        """In the closing period it waits for running bids (clauses 3.19 and 22). Ours: a reason voids them."""
        running = self.bid_on()
        require(not running or command.reason or self.state.period == Period.CLOSING, RejectionReason.BIDS_RUNNING)
        for lot in running if command.reason else ():
            self.put(lot, leader="", basis="", bidders=[], ends_at=None, left=None)
        if not self.state.time_is_up:
            self.end_period()
        self.state.stop_reason = command.reason
        self.state.is_stopping, self.state.is_stopped = True, not self.bid_on()
        if self.state.is_stopped:
            self.state.suspended_at, self.state.resumes_at, self.state.suspension = None, None, ""

    def do_annul(self, command: Command) -> None:
        """Clause 22. Ours: in oil too. The lot is not offered again."""
        require((lot := self.lot(command)).status == Status.SOLD, RejectionReason.NOT_SOLD)
        annulled = self.put(lot, status=Status.ANNULLED, reason=command.reason)
        self.events.append(Event(self.state.now, Happened.ANNULLED, annulled))

    def do_bid(self, command: Command) -> None:
        """At the current price or, once there is a bid, whole steps above it (clauses 3.9, 10 and 12)."""
        assert command.price is not None
        lot, step = self.anothers_lot(command), self.state.parameters.step
        bases = [each.name for each in lot.bases]
        basis = command.basis or (bases[0] if len(bases) == 1 else "")
        require(lot.status == Status.ACTIVE, RejectionReason.BEING_AMENDED)
        require(basis in bases, RejectionReason.NO_BASIS)
        require(command.price >= lot.price + (step if lot.leader else 0), RejectionReason.TOO_LOW)
        require((command.price - lot.price) % step == 0, RejectionReason.OFF_STEP)
        self.check_price(lot, command.price, at=[basis])
        self.put(
            lot,
            opening=lot.reference_price,
            price=command.price,
            leader=command.by,
            basis=basis,
            bidders=sorted({*lot.bidders, command.by}),
            ends_at=self.state.now + 1_000 * self.state.parameters.bid_seconds,
            offers=[],  # Clauses 3.14 and 13.
        )

    def do_counter(self, command: Command) -> None:
        """Only while nobody has bid on the seller's terms (clauses 3.14 and 13)."""
        lot, changes = self.anothers_lot(command), changes_in(command)
        require(not lot.leader, RejectionReason.HAS_BID)
        require(differs(lot, changes), RejectionReason.NO_CHANGE)
        require(all(each.name != command.offer for each in lot.offers), RejectionReason.NAME_TAKEN)
        require(sum(each.buyer == command.by for each in lot.offers) < MOST_OFFERS, RejectionReason.TOO_MANY)
        if command.price is not None:
            self.check_offered_price(lot, command)
        offer = Offer(
            command.offer, command.by, command.price, command.quantity, command.basis, command.delivery, command.payment
        )
        self.put(lot, offers=[*lot.offers, offer])

    def check_offered_price(self, lot: Lot, command: Command) -> None:
        assert command.price is not None
        self.check_price(lot, command.price, at=[command.basis or ""])


def changes_in(given: Command | Offer) -> dict[str, Any]:
    """The terms of a lot that a command gives, by name."""
    values = {
        name: getattr(given, name, None) for name in ("price", "quantity", "floor", "basis", "delivery", "payment")
    }
    return {name: value for name, value in values.items() if value is not None}


def differs(lot: Lot, changes: Mapping[str, Any]) -> bool:
    """Whether any of these terms is not what the lot has now."""
    now = vars(lot) | {"basis": lot.bases[0].name if len(lot.bases) == 1 else None}
    return any(now[name] != value for name, value in changes.items())
