"""The double anonymous auction. Clauses are those of the Section rules for selling household coal.

Unlike the other rulebooks it changes its state in place, since a book may hold very many orders.
"""

from bisect import bisect_left
from collections import deque
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal
from enum import StrEnum, auto

from exchange.auctions.rules.commands import NotAllowed, RejectionReason, require
from exchange.core.amounts import KOPECK
from exchange.corridors.rules import Bounds

RULEBOOK = "coal"
SESSION_SECONDS = 3_600  # Clause 2, item 6.
CLOSES_AT = 1_000 * SESSION_SECONDS
CAP = Decimal("1.01")  # Of the base price (clause 13).


class Side(StrEnum):
    BUY = auto()
    SELL = auto()


class CommandKind(StrEnum):
    ORDER = auto()
    CANCEL = auto()
    STOP = auto()
    ANNUL = auto()
    TICK = auto()
    SUSPEND = auto()
    RESUME = auto()


@dataclass(frozen=True)
class Parameters:
    """`lower` and `upper` are the price corridor's bounds."""

    base_price: Decimal
    lot_tonnes: Decimal
    basis: str
    lower: Decimal | None = None
    upper: Decimal | None = None

    @property
    def cap(self) -> Decimal:
        """The highest price in whole tiyn that is no more than 101% of the base."""
        return (self.base_price * CAP).quantize(KOPECK, ROUND_FLOOR)

    @property
    def corridor(self) -> Bounds:
        return Bounds(self.lower, self.upper)


@dataclass(slots=True)  # Making a frozen one would take longer than matching it.
class Command:
    """`at` is in milliseconds. The book does not read `producer` and `schedule`: they are kept for the record."""

    at: int
    do: CommandKind
    by: str = ""
    order: str = ""
    side: Side | None = None
    price: Decimal | None = None
    lots: int = 0
    producer: str = ""
    schedule: list[int] | None = None
    deal: int = 0
    reason: str = ""
    since: Decimal | None = None  # The second at which an outage began, if an annulment reached the journal first.
    seconds: int = 0  # Of notice, before trading resumes.


@dataclass(frozen=True)
class Timer:
    """The hour, which stands still from the start of an outage to the end of the notice that follows it.

    All is in milliseconds from the opening. `pauses` are in order, and do not overlap.
    """

    pauses: tuple[tuple[int, int], ...] = ()

    @property
    def closes_at(self) -> int:
        return CLOSES_AT + sum(end - start for start, end in self.pauses)

    @property
    def resumes_at(self) -> int:
        """When the last pause ends, or ended."""
        return self.pauses[-1][1] if self.pauses else 0

    def paused(self, start: int, end: int) -> "Timer":
        """An outage that begins during the notice of another only makes that pause longer."""
        if self.pauses and start <= self.resumes_at:
            return Timer((*self.pauses[:-1], (self.pauses[-1][0], max(end, self.resumes_at))))
        return Timer((*self.pauses, (start, end)))

    def elapsed(self, at: int) -> int:
        """How much of the hour has run by then."""
        return min(at - sum(min(end, at) - start for start, end in self.pauses if start < at), CLOSES_AT)


@dataclass(slots=True)
class Order:
    name: str
    owner: str
    side: Side
    price: Decimal
    left: int  # Lots. None are left of one that is filled, cancelled or annulled.


@dataclass(slots=True)
class Match:
    at: int
    sell: Order
    buy: Order
    price: Decimal
    lots: int


class _Queue:
    """One side's waiting orders, in a line for each price. One that has ended stays until it comes to the front."""

    def __init__(self, side: Side) -> None:
        self._sign = 1 if side is Side.BUY else -1
        # The best price is last, where a list changes most cheaply.
        self._ranks: list[Decimal] = []
        self._lines: list[deque[Order]] = []

    def add(self, order: Order) -> None:
        rank = self._sign * order.price
        place = bisect_left(self._ranks, rank)
        if place == len(self._ranks) or self._ranks[place] != rank:
            self._ranks.insert(place, rank)
            self._lines.insert(place, deque())
        self._lines[place].append(order)

    def waiting(self) -> list[Order]:
        return [order for line in reversed(self._lines) for order in line if order.left]

    def counterparts(self, order: Order) -> list[Order]:
        """Those that an order of the other side would meet, in turn."""
        self._drop_ended()
        found: list[Order] = []
        worst, wanted, place = self._sign * order.price, order.left, len(self._ranks) - 1
        while place >= 0 and self._ranks[place] >= worst:
            for other in self._lines[place]:
                if other.left:
                    if other.owner == order.owner:  # Ours: it is refused whole, since a deal needs two parties.
                        raise NotAllowed(RejectionReason.OWN_ORDER)
                    found.append(other)
                    if (wanted := wanted - other.left) <= 0:
                        return found
            place -= 1
        return found

    def _drop_ended(self) -> None:
        while self._lines and not (line := self._lines[-1])[0].left:
            line.popleft()
            if not line:
                del self._lines[-1], self._ranks[-1]


def _start_of(suspension: Command) -> int:
    return suspension.at if suspension.since is None else min(int(1_000 * suspension.since), suspension.at)


class Book:
    def __init__(self, parameters: Parameters, timer: Timer | None = None) -> None:
        self.parameters = parameters
        self._suspended_at: int | None = None
        self._set_timer(timer or Timer())
        self.is_closed = False
        self.orders: dict[str, Order] = {}
        self._cap, self._corridor = parameters.cap, parameters.corridor
        self._queues = {side: _Queue(side) for side in Side}
        self._deals = 0
        self._annulled: set[int] = set()

    def apply(self, command: Command) -> list[Match]:
        """The deals that it makes. If it raises `NotAllowed`, only the clock has moved."""
        if command.at >= self._closes_at and self._is_past_close(command):
            self._close()
        if command.do is CommandKind.ORDER:
            return self._take(command)
        if command.do is CommandKind.CANCEL:
            self._cancel(command)
        elif command.do is CommandKind.STOP:
            require(not self.is_closed, RejectionReason.STOPPED)
            self._close()
        elif command.do is CommandKind.ANNUL:
            require(0 < command.deal <= self._deals and command.deal not in self._annulled, RejectionReason.NO_DEAL)
            self._annulled.add(command.deal)
        elif command.do is CommandKind.SUSPEND:
            require(not self.is_closed, RejectionReason.STOPPED)
            require(self._suspended_at is None, RejectionReason.SUSPENDED)
            self._suspended_at = _start_of(command)
        elif command.do is CommandKind.RESUME:
            self._resume(command)
        return []

    def _is_past_close(self, command: Command) -> bool:
        """Staff can annul a deal in an outage that has yet to be journalled, so that says nothing of the hour."""
        if self._suspended_at is not None or command.do is CommandKind.ANNUL:
            return False
        return command.do is not CommandKind.SUSPEND or _start_of(command) >= self._closes_at

    def _set_timer(self, timer: Timer) -> None:
        self.timer, self._closes_at, self._resumes_at = timer, timer.closes_at, timer.resumes_at

    def _resume(self, command: Command) -> None:
        require(not self.is_closed, RejectionReason.STOPPED)
        if self._suspended_at is None:
            raise NotAllowed(RejectionReason.NOT_SUSPENDED)
        self._set_timer(self.timer.paused(self._suspended_at, command.at + 1_000 * command.seconds))
        self._suspended_at = None

    def queue(self, side: Side) -> list[Order]:
        """By price, and at one price by time (clause 14, item 3)."""
        return self._queues[side].waiting()

    def rest(self, order: Order) -> None:
        """Put it behind all that came before, without matching it."""
        self.orders[order.name] = order
        self._queues[order.side].add(order)

    def _take(self, command: Command) -> list[Match]:
        price, side = command.price, command.side
        if self.is_closed:
            raise NotAllowed(RejectionReason.STOPPED)
        if self._suspended_at is not None or command.at < self._resumes_at:  # Cancelling is allowed meanwhile.
            raise NotAllowed(RejectionReason.SUSPENDED)
        if command.order in self.orders:
            raise NotAllowed(RejectionReason.NAME_TAKEN)
        if price is None or side is None or price <= 0 or command.lots <= 0:
            raise NotAllowed(RejectionReason.EMPTY_ORDER)
        if price > self._cap:
            raise NotAllowed(RejectionReason.ABOVE_CAP)
        if not self._corridor.allow(price):
            raise NotAllowed(RejectionReason.OUTSIDE_CORRIDOR)
        order = Order(command.order, command.by, side, price, command.lots)
        matches = self._match(order, command.at)
        if order.left:
            self.rest(order)
        else:
            self.orders[order.name] = order
        return matches

    def _match(self, order: Order, at: int) -> list[Match]:
        """At the waiting orders' prices. The last of them may be left in part (clause 14, items 4 to 6)."""
        is_buy = order.side is Side.BUY
        others, matches = self._queues[Side.SELL if is_buy else Side.BUY].counterparts(order), []
        for other in others:
            lots = min(order.left, other.left)
            order.left -= lots
            other.left -= lots
            matches.append(
                Match(at, other, order, other.price, lots) if is_buy else Match(at, order, other, other.price, lots)
            )
        self._deals += len(matches)
        return matches

    def _cancel(self, command: Command) -> None:
        """Whatever of it has made no deal (clause 14, item 7)."""
        require(not self.is_closed, RejectionReason.STOPPED)
        order = self.orders.get(command.order)
        if order is None or order.owner != command.by or not order.left:
            raise NotAllowed(RejectionReason.NO_ORDER)
        order.left = 0

    def _close(self) -> None:
        """What is left is annulled (clause 14, item 8)."""
        self.is_closed = True
        for side in Side:
            for order in self.queue(side):
                order.left = 0
            self._queues[side] = _Queue(side)
