from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import reduce

from django.db.models import Count, F, Q, QuerySet, Sum

from clearing.collateral import rules
from clearing.collateral.models import Deposit, Hold, Movement
from exchange.core.amounts import from_kopecks, padded, padded_or_none
from exchange.core.errors import NotFound
from exchange.core.words import _
from exchange.markets.selectors import Markets
from exchange.members.viewers import EXCHANGE, Viewer


@dataclass(frozen=True)
class CollateralHold:
    """`required` is `percent` of price × quantity, rounded up; of an order, of what deals have not taken over.
    `due` is the last day for a deal's refund, known once its contract has been submitted."""

    number: int
    member: str
    kind: Hold.Kind
    reference: str
    currency: str
    price: Decimal | None
    quantity: Decimal | None
    percent: Decimal | None
    required: Decimal
    held: Decimal
    state: Hold.State
    due: date | None
    overdue: bool
    reason: str


@dataclass(frozen=True)
class CollateralBalance:
    """`short` is what deals require and the deposit has not covered."""

    member: str
    currency: str
    free: Decimal
    held: Decimal
    short: Decimal


def holds(viewer: Viewer) -> QuerySet[Hold]:
    """The holds on collateral that the viewer may see."""
    return viewer.own(Hold.objects.select_related("member", "market"))


def hold(number: int, viewer: Viewer) -> Hold:
    """The hold with this number, or `NotFound` if the viewer may not see it."""
    found = holds(viewer).filter(pk=number).first()
    if found is None:
        raise NotFound(_("There is no hold {number}.").format(number=number))
    return found


def due_of(row: Hold, markets: Markets) -> date | None:
    """The day by which a hold must be paid back, if it has one."""
    if row.state != Hold.State.OPEN or not (row.submitted_on and row.market and row.refund_days):
        return row.closed_due
    return rules.refund_due(
        submitted_on=row.submitted_on, working_days=row.refund_days, calendar=markets.calendar(row.market)
    )


def described(rows: Iterable[Hold], *, now: datetime) -> list[CollateralHold]:
    """These holds as pages and the API show them, with their amounts and due days."""
    markets = Markets()

    def one(row: Hold) -> CollateralHold:
        due = due_of(row, markets)
        return CollateralHold(
            number=row.pk,
            member=row.member.code,
            kind=Hold.Kind(row.kind),
            reference=row.reference,
            currency=row.currency,
            price=padded_or_none(row.price),
            quantity=row.quantity and padded(max(row.quantity - row.filled, Decimal(0)), 0),
            percent=padded_or_none(row.percent, 0),
            required=from_kopecks(row.required),
            held=from_kopecks(row.held),
            state=Hold.State(row.state),
            due=due,
            overdue=bool(due and row.market and (row.closed_on or row.market.day_at(now)) > due),
            reason=row.reason,
        )

    return list(map(one, rows))


def payable() -> QuerySet[Hold]:
    """The holds that wait to be paid back: withdrawals, and the shares of deals whose contracts are submitted."""
    return holds(EXCHANGE).filter(
        Q(kind=Hold.Kind.WITHDRAWAL) | Q(submitted_on__isnull=False), state=Hold.State.OPEN, held__gt=0
    )


def refund_queue(*, now: datetime) -> list[CollateralHold]:
    """The holds that wait to be paid back, by due date. Withdrawals have none, and come first."""
    return sorted(described(payable(), now=now), key=lambda row: (row.due or date.min, row.number))


@dataclass(frozen=True)
class PaymentCounts:
    to_make: int
    overdue: int


def payment_counts(now: datetime) -> PaymentCounts:
    """How many repayments of collateral are to be made, and how many of them are overdue."""
    markets, to_make, overdue = Markets(), 0, 0
    for market_id, submitted_on, days, count in (
        payable().values_list("market", "submitted_on", "refund_days").annotate(Count("id"))
    ):
        market = markets.by_id.get(market_id)
        due = due_of(Hold(market=market, submitted_on=submitted_on, refund_days=days), markets)
        to_make, overdue = to_make + count, overdue + count * bool(due and market and market.day_at(now) > due)
    return PaymentCounts(to_make, overdue)


def short_holds() -> QuerySet[Hold]:
    """The holds that have less money than they require.

    Once a deal's contract is submitted, its share is due back and takes no more.
    """
    return Hold.objects.filter(state=Hold.State.OPEN, submitted_on=None, held__lt=F("required"))


def free_kopecks(member_id: int, currency: str) -> int:
    """The part of a member's deposit in this currency that nothing holds."""
    return Deposit.objects.filter(member=member_id, currency=currency).values_list("free", flat=True).first() or 0


def late_kopecks(member_id: int, currency: str, last_day: date) -> int:
    """The sum of a member's deposits and compensation that came after that day, and have not been taken back."""
    incoming = (rules.Move.DEPOSIT, rules.Move.COMPENSATION)
    late = Movement.objects.filter(member=member_id, currency=currency, kind__in=incoming, date__gt=last_day)
    return reduce(
        lambda total, kopecks: max(total + kopecks, 0), late.order_by("id").values_list("kopecks", flat=True), 0
    )


def compensations(deal_id: int) -> QuerySet[Movement]:
    """The forfeits under a deal that went to the injured party."""
    return Movement.objects.filter(hold__deal=deal_id, kind=rules.Move.COMPENSATION).select_related("member")


def compensations_to(viewer: Viewer) -> QuerySet[Movement]:
    """The forfeits that the viewer has received as the injured party, the latest first."""
    return viewer.own(Movement.objects.filter(kind=rules.Move.COMPENSATION)).order_by("-id")


def deposits(viewer: Viewer) -> QuerySet[Deposit]:
    """The deposits of collateral that the viewer may see."""
    return viewer.own(Deposit.objects.select_related("member"))


def balances(rows: Iterable[Deposit]) -> list[CollateralBalance]:
    """For each of these deposits, what is free, what is held, and what its holds still lack."""
    rows = list(rows)
    lacking = short_holds().filter(member__in={row.member_id for row in rows}).values_list("member", "currency")
    short = {
        (member, currency): kopecks
        for member, currency, kopecks in lacking.annotate(short=Sum(F("required") - F("held")))
    }
    return [
        CollateralBalance(
            row.member.code,
            row.currency,
            from_kopecks(row.free),
            from_kopecks(row.held),
            from_kopecks(short.get((row.member_id, row.currency), 0)),
        )
        for row in rows
    ]
