"""All that a session knows. Times are milliseconds since it started."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum

from exchange.corridors.rules import Bounds

NO_BOUNDS = Bounds(None, None)


class Period(StrEnum):
    PRE_TRADE = "pre_trade"
    TRADING = "trading"
    CORRECTION = "correction"
    CLOSING = "closing"


class Status(StrEnum):
    INACTIVE = "inactive"
    ACTIVE = "active"
    AMENDING = "amending"  # Its seller has it open.
    WITHDRAWN = "withdrawn"
    SOLD = "sold"
    ANNULLED = "annulled"
    MERGED = "merged"  # Its quantity has gone to another lot.


@dataclass(frozen=True)
class Planned:
    name: Period
    seconds: int


@dataclass(frozen=True)
class Parameters:
    """With a `plan`, each period is followed by the next at once. Without one, the auctioneer starts each."""

    rulebook: str
    bid_seconds: int
    step: Decimal
    drop_seconds: int | None = None
    drop_step: Decimal | None = None
    plan: list[Planned] = field(default_factory=list)


@dataclass(frozen=True)
class Offer:
    """A counter-offer. What it leaves as None stays as the lot has it."""

    name: str
    buyer: str
    price: Decimal | None
    quantity: Decimal | None
    basis: str | None
    delivery: str | None
    payment: str | None


@dataclass(frozen=True)
class Basis:
    name: str
    offset: Decimal  # From the price-forming basis, so all of a lot's bases move together.
    # Of the price at this basis. With none journalled, only the lot's own bounds apply.
    pre_trade_bounds: Bounds | None = None
    trading_bounds: Bounds | None = None


@dataclass(frozen=True)
class Lot:
    name: str
    seller: str
    quantity: Decimal
    price: Decimal
    bases: list[Basis]
    floor: Decimal
    group: str = ""
    delivery: str = ""
    payment: str = ""
    is_premium: bool = False
    pre_trade_bounds: Bounds = NO_BOUNDS
    trading_bounds: Bounds = NO_BOUNDS
    status: Status = Status.INACTIVE
    revision: int = 1  # Grows when its seller changes its terms.
    floor_since: int = 0
    offers: list[Offer] = field(default_factory=list)
    bidders: list[str] = field(default_factory=list)
    leader: str = ""  # Once it is sold, the buyer.
    basis: str = ""  # The leader's.
    ends_at: int | None = None  # Of a timer that is running; once it is sold, when that was.
    left: int | None = None  # Of a timer that has stopped with its period, or for a suspension.
    reason: str = ""  # Of an annulment.
    grade: str = ""  # One seller's lots of the same grade can be merged.
    opening: Decimal | None = None  # Its order's price, or that before the first bid if it had fallen.

    @property
    def origin(self) -> str:
        """The lot that it was split from, or itself."""
        return self.name.partition("/")[0]

    @property
    def is_on_offer(self) -> bool:
        return self.status in (Status.ACTIVE, Status.AMENDING)

    @property
    def is_bid_on(self) -> bool:
        return self.status == Status.ACTIVE and bool(self.leader)

    @property
    def is_dealt(self) -> bool:
        return self.status in (Status.SOLD, Status.ANNULLED)

    @property
    def deal_price(self) -> Decimal:
        return self.price + next(each.offset for each in self.bases if each.name == self.basis)

    @property
    def reference_price(self) -> Decimal:
        """What it was offered at, before any bid for it or its group, or any amendment, raised its price."""
        return self.price if self.opening is None else min(self.opening, self.price)

    def bounds(self, period: Period | None, basis: Basis | None = None) -> Bounds:
        """Of its own price or, with a basis, of the price at that basis."""
        bounded = basis or self
        return (bounded.pre_trade_bounds if period == Period.PRE_TRADE else bounded.trading_bounds) or NO_BOUNDS


@dataclass
class State:
    """A machine changes only its own copy, and replaces lots whole. So a lot that is the same object is unchanged."""

    parameters: Parameters
    now: int = 0
    period: Period | None = None
    period_starts: int = 0
    period_ends: int = 0
    time_is_up: bool = True
    planned: int = 0  # The place in the plan of the period that comes next.
    is_stopping: bool = False  # It stops when the last running bid ends.
    is_stopped: bool = False
    stop_reason: str = ""  # Of a stop that voided the running bids.
    registered: list[str] = field(default_factory=list)
    drops: dict[str, int] = field(default_factory=dict)  # By group, when its prices next fall.
    lots: dict[str, Lot] = field(default_factory=dict)
    traders: dict[str, list[str]] = field(default_factory=dict)  # By member, those who have registered.
    suspended_at: int | None = None  # All clocks have stood since then.
    resumes_at: int | None = None  # The end of the notice that trading resumes.
    suspension: str = ""  # Its reason.

    def is_registered(self, member: str, trader: str = "") -> bool:
        """A registration that names no trader is of the whole member. So is a question that names none."""
        return member in self.registered and (not trader or trader in self.traders.get(member, [trader]))

    @property
    def next_timer(self) -> int | None:
        if self.suspended_at is not None:
            return self.resumes_at
        bids = (lot.ends_at for lot in self.lots.values() if lot.ends_at is not None and lot.status == Status.ACTIVE)
        return min((*bids, *self.drops.values(), *([] if self.time_is_up else [self.period_ends])), default=None)


class Happened(StrEnum):
    SOLD = "sold"
    ANNULLED = "annulled"
    REDUCED = "reduced"  # The lot's `quantity` has been taken off the market.


@dataclass(frozen=True)
class Event:
    at: int
    kind: Happened
    lot: Lot
