"""The double anonymous auction. Clauses are those of the Section rules for selling household coal.

Unlike the other rulebooks it changes its state in place, since a book may hold very many orders.
"""

from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal
from enum import StrEnum, auto
from heapq import heappop, heappush

from exchange.auctions.rules.commands import NotAllowed, Why, require
from exchange.core.amounts import KOPECK
from exchange.corridors.rules import Bounds

RULEBOOK = "coal"
SESSION_SECONDS = 3_600  # Clause 2, item 6.
CLOSES_AT = 1_000 * SESSION_SECONDS
CAP = Decimal("1.01")  # Of the base price (clause 13).


class Side(StrEnum):
    BUY = auto()
    SELL = auto()


class Do(StrEnum):
    ORDER = auto()
    CANCEL = auto()
    STOP = auto()
    ANNUL = auto()
    TICK = auto()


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
    do: Do
    by: str = ""
    order: str = ""
    side: Side | None = None
    price: Decimal | None = None
    lots: int = 0
    producer: str = ""
    schedule: list[int] | None = None
    deal: int = 0
    reason: str = ""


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


_Place = tuple[Decimal, int, Order]  # The least comes first: the best price, then the earliest.


class Book:
    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.is_closed = False
        self.orders: dict[str, Order] = {}
        self._cap, self._corridor = parameters.cap, parameters.corridor
        # An order that is cancelled stays in its heap until it comes to the top.
        self._queues: dict[Side, list[_Place]] = {Side.BUY: [], Side.SELL: []}
        self._deals = 0
        self._annulled: set[int] = set()

    def apply(self, command: Command) -> list[Match]:
        """The deals that it makes. If it raises `NotAllowed`, only the clock has moved."""
        if command.at >= CLOSES_AT:
            self._close()
        if command.do is Do.ORDER:
            return self._take(command)
        if command.do is Do.CANCEL:
            self._cancel(command)
        elif command.do is Do.STOP:
            require(not self.is_closed, Why.STOPPED)
            self._close()
        elif command.do is Do.ANNUL:
            require(0 < command.deal <= self._deals and command.deal not in self._annulled, Why.NO_DEAL)
            self._annulled.add(command.deal)
        return []

    def queue(self, side: Side) -> list[Order]:
        """By price, and at one price by time (clause 14, item 3)."""
        return [order for _rank, _arrival, order in sorted(self._queues[side]) if order.left]

    def rest(self, order: Order) -> None:
        """Put it behind all that came before, without matching it."""
        self.orders[order.name] = order
        rank = order.price if order.side is Side.SELL else -order.price
        heappush(self._queues[order.side], (rank, len(self.orders), order))

    def _take(self, command: Command) -> list[Match]:
        price, side = command.price, command.side
        if self.is_closed:
            raise NotAllowed(Why.STOPPED)
        if command.order in self.orders:
            raise NotAllowed(Why.NAME_TAKEN)
        if price is None or side is None or price <= 0 or command.lots <= 0:
            raise NotAllowed(Why.EMPTY_ORDER)
        if price > self._cap:
            raise NotAllowed(Why.ABOVE_CAP)
        if not self._corridor.allow(price):
            raise NotAllowed(Why.OUTSIDE_CORRIDOR)
        order = Order(command.order, command.by, side, price, command.lots)
        matches = self._match(order, command.at)
        if order.left:
            self.rest(order)
        else:
            self.orders[order.name] = order
        return matches

    def _match(self, order: Order, at: int) -> list[Match]:
        """At the prices of the orders that were waiting, of which the last may be left in part (clause 14, items 4
        to 6)."""
        is_buy = order.side is Side.BUY
        queue, matches = self._queues[Side.SELL if is_buy else Side.BUY], []
        for place in self._pop_counterparts(order, queue):
            other = place[2]
            lots = min(order.left, other.left)
            order.left -= lots
            other.left -= lots
            matches.append(
                Match(at, other, order, other.price, lots) if is_buy else Match(at, order, other, other.price, lots)
            )
            if other.left:
                heappush(queue, place)
        self._deals += len(matches)
        return matches

    @staticmethod
    def _pop_counterparts(order: Order, queue: list[_Place]) -> list[_Place]:
        """Ours: an order that would meet one of its owner's is refused whole, since a deal needs two parties."""
        worst = order.price if order.side is Side.BUY else -order.price
        found: list[_Place] = []
        wanted = order.left
        while wanted > 0 and queue and queue[0][0] <= worst:
            other = queue[0][2]
            if other.left and other.owner == order.owner:
                for place in found:
                    heappush(queue, place)
                raise NotAllowed(Why.OWN_ORDER)
            place = heappop(queue)
            if other.left:
                found.append(place)
                wanted -= other.left
        return found

    def _cancel(self, command: Command) -> None:
        """Whatever of it has made no deal (clause 14, item 7)."""
        require(not self.is_closed, Why.STOPPED)
        order = self.orders.get(command.order)
        if order is None or order.owner != command.by or not order.left:
            raise NotAllowed(Why.NO_ORDER)
        order.left = 0

    def _close(self) -> None:
        """What is left is annulled (clause 14, item 8)."""
        self.is_closed = True
        for queue in self._queues.values():
            for _rank, _arrival, order in queue:
                order.left = 0
            queue.clear()
