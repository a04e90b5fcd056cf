"""The only place where collateral moves. Call these with the books locked."""

from datetime import date

from django.db.models import F, Sum
from django.utils import timezone

from clearing.collateral import rules
from clearing.collateral.models import Deposit, Hold, Movement
from clearing.collateral.rules import Move
from clearing.ledger import services as ledger
from clearing.ledger.models import Purpose
from exchange.core.stamp import Stamp
from exchange.markets.models import MarketTerms


def book(movement: Movement, stamp: Stamp) -> None:
    movement.made_at, movement.made_by = stamp.at, stamp.actor
    movement.save()
    member_id, currency, kind, kopecks = movement.member_id, movement.currency, movement.kind, movement.kopecks
    accounts = {
        purpose: ledger.member_account(member_id, Purpose(purpose), currency)
        if purpose in (rules.DEPOSIT, rules.HELD)
        else ledger.exchange_account(Purpose(purpose), currency)
        for purpose in rules.ROUTES[Move(kind)]
    }
    entry = rules.entry(
        number=movement.pk, move=kind, day=movement.date, kopecks=kopecks, currency=currency, accounts=accounts
    )
    ledger.post(entries=[entry], at=stamp.at)
    deposit, _new = Deposit.objects.get_or_create(member_id=member_id, currency=currency)
    free, held = (rules.change(kind, purpose) * kopecks for purpose in (rules.DEPOSIT, rules.HELD))
    Deposit.objects.filter(pk=deposit.pk).update(free=F("free") + free, held=F("held") + held)


def free_kopecks(member_id: int, currency: str) -> int:
    return Deposit.objects.filter(member=member_id, currency=currency).values_list("free", flat=True).first() or 0


def counted_kopecks(member_id: int, currency: str, last_deposit_day: date) -> int:
    """What is free, less what came too late to count."""
    late = Movement.objects.filter(
        member=member_id, currency=currency, kind=Move.DEPOSIT, date__gt=last_deposit_day, kopecks__gt=0
    )
    return max(free_kopecks(member_id, currency) - int(late.aggregate(total=Sum("kopecks", default=0))["total"]), 0)


def today_for(currency: str, stamp: Stamp) -> date | None:
    """In the zone of the market that takes collateral in this currency. None if there is none."""
    terms = MarketTerms.objects.filter(currency=currency).select_related("market").order_by("collateral_percent").last()
    return terms.market.day_at(stamp.at) if terms else None


def _move(hold: Hold, kind: Move, kopecks: int, stamp: Stamp) -> None:
    if kopecks:
        whose = {"member_id": hold.member_id, "currency": hold.currency, "reference": hold.reference}
        book(Movement(kind=kind, date=day_of(hold, stamp), kopecks=kopecks, hold=hold, **whose), stamp)


def day_of(hold: Hold, stamp: Stamp) -> date:
    return (
        hold.market.day_at(stamp.at) if hold.market else today_for(hold.currency, stamp) or timezone.localdate(stamp.at)
    )


def fill(hold: Hold, stamp: Stamp) -> None:
    """Take what it lacks from the free deposit, as far as that goes."""
    taken = min(hold.required - hold.held, free_kopecks(hold.member_id, hold.currency))
    hold.held += taken
    hold.save()
    _move(hold, Move.HOLD, taken, stamp)


def lower(hold: Hold, required: int, stamp: Stamp) -> None:
    freed = max(hold.held - required, 0)
    hold.required, hold.held = required, hold.held - freed
    hold.save()
    _move(hold, Move.RELEASE, freed, stamp)


def close(hold: Hold, state: Hold.State, *, reason: str, due: date | None, stamp: Stamp) -> None:
    kind = {Hold.State.RELEASED: Move.RELEASE, Hold.State.REFUNDED: Move.REFUND, Hold.State.FORFEITED: Move.FORFEIT}[
        state
    ]
    hold.state, hold.reason, hold.closed_on, hold.closed_due = state, reason, day_of(hold, stamp), due
    hold.save()
    _move(hold, kind, hold.held, stamp)
    cover_shortfalls(hold.member_id, hold.currency, stamp)


def cover_shortfalls(member_id: int, currency: str, stamp: Stamp) -> None:
    """Oldest first. So nothing is ever free, to withdraw or to back an order, while a deal is short."""
    short = Hold.objects.filter(member=member_id, currency=currency, state=Hold.State.OPEN, held__lt=F("required"))
    for hold in short.select_related("market").order_by("id").iterator(100):
        if not free_kopecks(member_id, currency):
            return
        fill(hold, stamp)
