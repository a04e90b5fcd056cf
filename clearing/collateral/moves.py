"""The only place where collateral moves."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import cache, cached_property

from django.db.models import Exists, OuterRef
from django.utils import timezone

from clearing.collateral import rules, selectors
from clearing.collateral.models import Deposit, Hold, Movement
from clearing.collateral.rules import Move
from clearing.ledger import services as ledger
from clearing.ledger.models import Purpose
from clearing.ledger.rules import JournalEntry
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.markets.selectors import Markets

_CLOSING = {Hold.State.RELEASED: Move.RELEASE, Hold.State.REFUNDED: Move.REFUND, Hold.State.FORFEITED: Move.FORFEIT}
_CHANGING = ("required", "held", "filled", "state", "reason", "closed_on", "closed_due")
_BATCH = 2_000


@contextmanager
def booking(stamp: Stamp, *, covering: bool = True) -> Iterator["Booking"]:
    """Stores its moves together at the end, and then gives free money to holds that are short, oldest first.

    So nothing is ever free, to withdraw or to back an order, while a deal is short. Without `covering`, it
    must free nothing, or another booking must follow in the same transaction.
    """
    with books_locked():
        made = Booking(stamp)
        yield made
        made.store()
        if covering:
            has_money = Deposit.objects.filter(member=OuterRef("member"), currency=OuterRef("currency"), free__gt=0)
            for hold in selectors.short_holds().filter(Exists(has_money)).order_by("id"):
                made.fill(hold)
            made.store()


class Booking:
    """Moves are gathered in memory, so a file of deals takes a few statements and not a few for each deal."""

    def __init__(self, stamp: Stamp) -> None:
        self.stamp = stamp
        self._deposits: dict[tuple[int, str], Deposit] = {}
        self._holds: dict[int, Hold] = {}  # By id(), since a new one has no key yet.
        self._movements: list[Movement] = []
        self._late, self._account = cache(selectors.late_kopecks), cache(_account)

    @cached_property
    def markets(self) -> Markets:
        return Markets()

    def deposit(self, member_id: int, currency: str) -> Deposit:
        if (member_id, currency) not in self._deposits:
            self._deposits[member_id, currency] = Deposit.objects.get_or_create(member_id=member_id, currency=currency)[
                0
            ]
        return self._deposits[member_id, currency]

    def counted(self, hold: Hold, last_deposit_day: date) -> int:
        """What is free for it, less what came too late to count."""
        free = self.deposit(hold.member_id, hold.currency).free
        return max(free - self._late(hold.member_id, hold.currency, last_deposit_day), 0)

    def book(self, movement: Movement) -> None:
        movement.made_at, movement.made_by = self.stamp.at, self.stamp.actor
        deposit = self.deposit(movement.member_id, movement.currency)
        deposit.free += rules.change(movement.kind, rules.DEPOSIT) * movement.kopecks
        deposit.held += rules.change(movement.kind, rules.HELD) * movement.kopecks
        self._movements.append(movement)

    def fill(self, hold: Hold) -> None:
        """Take what it lacks from the free deposit, as far as that goes."""
        taken = min(hold.required - hold.held, self.deposit(hold.member_id, hold.currency).free)
        hold.held += taken
        self._move(hold, Move.HOLD, taken)

    def require(self, hold: Hold, required: int) -> None:
        """Free whatever it holds beyond that."""
        freed = max(hold.held - required, 0)
        hold.required, hold.held = required, hold.held - freed
        self._move(hold, Move.RELEASE, freed)

    def close(self, hold: Hold, state: Hold.State, reason: str = "") -> None:
        hold.closed_due = selectors.due_of(hold, self.markets)
        hold.state, hold.reason, hold.closed_on = state, reason, self._day(hold)
        self._move(hold, _CLOSING[state], hold.held)

    def compensate(self, forfeited: Hold, member_id: int) -> None:
        """Pass what a hold has just forfeited on to another member's free deposit."""
        if forfeited.held:
            whose = {"member_id": member_id, "currency": forfeited.currency, "reference": forfeited.reference}
            day = self._day(forfeited)
            self.book(Movement(kind=Move.COMPENSATION, date=day, kopecks=forfeited.held, hold=forfeited, **whose))

    def _day(self, hold: Hold) -> date:
        market = self.markets.by_id[hold.market_id] if hold.market_id else self.markets.taking(hold.currency)
        return market.day_at(self.stamp.at) if market else timezone.localdate(self.stamp.at)

    def _move(self, hold: Hold, kind: Move, kopecks: int) -> None:
        self._holds[id(hold)] = hold
        if kopecks:
            whose = {"member_id": hold.member_id, "currency": hold.currency, "reference": hold.reference}
            self.book(Movement(kind=kind, date=self._day(hold), kopecks=kopecks, hold=hold, **whose))

    def store(self) -> None:
        holds = self._holds.values()
        Hold.objects.bulk_update([hold for hold in holds if hold.pk], _CHANGING, batch_size=200)
        Hold.objects.bulk_create([hold for hold in holds if not hold.pk], batch_size=_BATCH)
        if self._movements:
            Movement.objects.bulk_create(self._movements, batch_size=_BATCH)
            ledger.post(entries=list(map(self._entry, self._movements)), at=self.stamp.at)
            Deposit.objects.bulk_update(self._deposits.values(), ["free", "held"], batch_size=200)
        self._holds, self._movements = {}, []

    def _entry(self, row: Movement) -> JournalEntry:
        accounts = {
            purpose: self._account(row.member_id, purpose, row.currency) for purpose in rules.ROUTES[Move(row.kind)]
        }
        return rules.entry(
            number=row.pk, move=row.kind, day=row.date, kopecks=row.kopecks, currency=row.currency, accounts=accounts
        )


def _account(member_id: int, purpose: str, currency: str) -> int:
    if purpose in (rules.DEPOSIT, rules.HELD):
        return ledger.member_account(member_id, Purpose(purpose), currency)
    return ledger.exchange_account(Purpose(purpose), currency)
