from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum, auto

from exchange.auctions.rules.state import Period


class CommandKind(StrEnum):
    LOT = auto()
    CORRIDOR = auto()
    TICK = auto()
    PERIOD = auto()
    LENGTH = auto()
    STOP = auto()
    ANNUL = auto()
    MESSAGE = auto()
    REGISTER = auto()
    ACTIVATE = auto()
    SPLIT = auto()
    OPEN = auto()
    CLOSE = auto()
    AMEND = auto()
    ACCEPT = auto()
    BID = auto()
    COUNTER = auto()
    MERGE = auto()
    SUSPEND = auto()
    RESUME = auto()


@dataclass(frozen=True)
class Command:
    """`journal.FIELDS` says which of these each needs and may have."""

    at: int
    do: CommandKind
    by: str = ""
    lot: str = ""
    price: Decimal | None = None
    quantity: Decimal | None = None
    floor: Decimal | None = None
    basis: str | None = None
    delivery: str | None = None
    payment: str | None = None
    group: str = ""
    bases: dict[str, Decimal] | None = None
    premium: bool | None = None
    quantities: list[Decimal] | None = None
    offer: str = ""
    revision: int | None = None
    name: Period | None = None
    seconds: int = 0
    stage: str = ""
    lower: Decimal | None = None
    upper: Decimal | None = None
    text: str = ""
    to: str = ""
    reason: str = ""
    trader: str = ""
    grade: str = ""
    into: str = ""


class RejectionReason(StrEnum):
    """`refusals.py` has a sentence for each."""

    STOPPED = auto()
    NOT_IN_RULEBOOK = auto()
    WRONG_PERIOD = auto()
    PERIOD_ORDER = auto()
    TIME_PASSED = auto()
    BIDS_RUNNING = auto()
    NO_LOT = auto()
    NAME_TAKEN = auto()
    NOT_REGISTERED = auto()
    NOT_YOURS = auto()
    OWN_LOT = auto()
    NOT_ACTIVE = auto()
    BEING_AMENDED = auto()
    ALREADY_SOLD = auto()
    NOT_SOLD = auto()
    LOT_CHANGED = auto()
    NO_BASIS = auto()
    TOO_LOW = auto()
    OFF_STEP = auto()
    NOT_POSITIVE = auto()
    OUTSIDE_CORRIDOR = auto()
    HAS_BID = auto()
    NO_OFFER = auto()
    NO_CHANGE = auto()
    TOO_MANY = auto()
    TOO_MUCH = auto()
    CANNOT_CHANGE = auto()
    FLOOR_ABOVE_PRICE = auto()
    EMPTY_ORDER = auto()
    ABOVE_CAP = auto()
    OWN_ORDER = auto()
    NO_ORDER = auto()
    NO_DEAL = auto()
    SUSPENDED = auto()
    NOT_SUSPENDED = auto()
    NOT_ALIKE = auto()


class NotAllowed(Exception):
    def __init__(self, why: RejectionReason) -> None:
        self.why = why


def require(condition: object, why: RejectionReason) -> None:
    """Reject the command for this reason unless the condition holds."""
    if not condition:
        raise NotAllowed(why)
