from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum
from django.utils import timezone

from clearing.cash.models import CashMovement, standing_movements
from clearing.margin.amounts import offsets_by_account
from clearing.margin.interface import OpenSeries
from clearing.margin.methods import STANDARD_METHOD
from clearing.sessions import rules
from clearing.sessions.holds import SessionHold
from clearing.sessions.models import Balance, ClearedCash, Parameters, Position, Session, Settlement, Transfer, Waiver
from exchange.core.amounts import from_kopecks
from exchange.core.sql import STREAM_ROWS, Query, SqlFolder
from exchange.members.viewers import Viewer
from exchange.trades.models import Trade

_SQL = SqlFolder("clearing.sessions")


def standing_sessions() -> QuerySet[Session]:
    """The sessions that make up the books, in date order."""
    return Session.objects.filter(reversal=None).order_by("date")


def latest_session() -> Session | None:
    """The last session that has not been reversed."""
    return standing_sessions().select_related("previous").last()


def parameters_on(day: date) -> Parameters | None:
    """The session parameters in force on a day."""
    return Parameters.objects.filter(effective_from__lte=day).order_by("effective_from").last()


def fixing_cut_off(day: date) -> datetime | None:
    """The last moment at which that day's fixing counts. None if no parameters are in force."""
    parameters, zone = parameters_on(day), timezone.get_default_timezone()
    return rules.fixing_cut_off(day=day, session_end=parameters.session_end, zone=zone) if parameters else None


def settlements_of(session: Session, series_id: int | None = None) -> QuerySet[Settlement]:
    """How a session settled each series, or one of them, in the order of their codes."""
    settlements = session.settlements.select_related("series").order_by("series__code")
    return settlements.filter(series=series_id) if series_id else settlements


def cleared_trades(session: Session) -> QuerySet[Trade]:
    """The trades that the session counted."""
    return Trade.objects.filter(
        Q(cancellation=None) | Q(cancellation__id__gt=session.last_cancellation_id),
        date=session.date,
        id__lte=session.last_trade_id,
    )


def due_cash(session: Session) -> QuerySet[CashMovement]:
    """The payments that fall to this session: those it can see that are due, less what the one before took.

    `sql/take_cash.sql` repeats it.
    """
    return uncleared_cash(session.previous).filter(date__lte=session.date, id__lte=session.last_cash_id)


def uncleared_cash(latest: Session | None) -> QuerySet[CashMovement]:
    """The payments that no session up to `latest` has taken."""
    current = standing_movements()
    return current.filter(Q(date__gt=latest.date) | Q(id__gt=latest.last_cash_id)) if latest else current


def balances(viewer: Viewer) -> QuerySet[Balance]:
    """The accounts' balances that the viewer may see, in the sessions that stand."""
    rows = Balance.objects.filter(session__in=_standing_ids()).select_related("session", "account")
    return viewer.own_by_account(rows)


def positions(viewer: Viewer) -> QuerySet[Position]:
    """The accounts' positions that the viewer may see, in the sessions that stand."""
    rows = Position.objects.filter(session__in=_standing_ids()).select_related("session", "account", "series")
    return viewer.own_by_account(rows)


def _standing_ids() -> list[int]:
    """As a list, which lets PostgreSQL use the second column of a key that starts with the session."""
    return list(standing_sessions().values_list("pk", flat=True))


def booked_transfers(session: Session) -> QuerySet[Transfer]:
    """The transfers of positions that a session booked."""
    return Transfer.objects.filter(after=session.previous_id, id__lte=session.last_transfer_id).order_by("id")


def transfer_state(transfer: Transfer) -> str:
    """Whether a transfer is booked, pending, or has lapsed with a reversed session."""
    if standing_sessions().filter(previous=transfer.after_id).exists():
        return "booked"
    return "pending" if standing_sessions().filter(pk=transfer.after_id).exists() else "lapsed"


def waivers(session: Session, holds: list[SessionHold]) -> dict[SessionHold, Waiver]:
    """By hold, the approved acceptance of each of these that has one."""
    granted = Waiver.objects.filter(date=session.date, attempt=session.attempt)
    by_cause = {(waiver.check_name, waiver.subject): waiver for waiver in granted}
    return {hold: waiver for hold in holds if hold.can_accept and (waiver := by_cause.get((hold.check, hold.subject)))}


def unwaived(session: Session, holds: list[SessionHold]) -> list[SessionHold]:
    """Those of the holds that nobody has accepted."""
    waived = waivers(session, holds)
    return [hold for hold in holds if hold not in waived]


def positions_over_limit(session: Session) -> QuerySet[Position]:
    """The session's positions that exceed their series' position limit, long or short."""
    limited = session.settlements.exclude(position_limit=None).values_list("series_id", "position_limit")
    over = Q(series__in=[])
    for series_id, limit in limited:
        over |= Q(series=series_id) & (Q(closing_lots__gt=limit) | Q(closing_lots__lt=-(limit or 0)))
    return Position.objects.filter(over, session=session)


@dataclass(frozen=True)
class Totals:
    trades: int
    variation_margin: Decimal  # Received by the accounts that gained; the others paid it.
    fees: Decimal
    deposit_margin: Decimal
    margin_calls: int
    called: Decimal


def totals(session: Session) -> Totals:
    """A session's trades, variation margin, fees, deposit margin and calls, over all accounts."""
    sums = Balance.objects.filter(session=session).aggregate(
        gains=Sum("variation_margin", filter=Q(variation_margin__gt=0), default=0),
        charged=Sum("fees", default=0),
        deposits=Sum("deposit_margin", default=0),
        calls=Count("margin_call", filter=Q(margin_call__gt=0)),
        called=Sum("margin_call", default=0),
    )
    return Totals(
        trades=session.settlements.aggregate(count=Sum("trades", default=0))["count"],
        variation_margin=from_kopecks(sums["gains"]),
        fees=from_kopecks(sums["charged"]),
        deposit_margin=from_kopecks(sums["deposits"]),
        margin_calls=sums["calls"],
        called=from_kopecks(sums["called"]),
    )


def open_series_of(settlements: Iterable[Settlement]) -> dict[int, OpenSeries]:
    """By id, the series that a session left open."""
    return {row.series_id: row.open_series for row in settlements if row.open_series}


def stored_positions(session: Session, account_id: int | None = None) -> Query:
    """A session's positions, or one account's, for a margin method to read."""
    return _SQL.query("stored_positions", session_id=session.pk, account_id=account_id)


def has_another_method() -> bool:
    """Whether the exchange has ever chosen a margin method other than the standard one."""
    return Parameters.objects.exclude(margin_method=STANDARD_METHOD).exists()


def account_offsets(session: Session, settlements: Iterable[Settlement]) -> dict[int, int]:
    """By account, the kopecks that the session's margin method takes off the sum of its positions' margins.

    It asks the method's rules for each account, and so checks what the session did for all at once.
    """
    series = open_series_of(settlements)
    stored = Position.objects.filter(session=session).order_by("account_id", "series_id")
    rows = stored.values_list("account_id", "series_id", "closing_lots").iterator(STREAM_ROWS)
    return offsets_by_account(session.margining, series, rows)


class StandingSessions:
    """Implements `exchange.core.cleared.ClearedBooks`."""

    def through(self) -> date | None:
        return standing_sessions().values_list("date", flat=True).last()

    def fixing_cut_off(self, day: date) -> datetime | None:
        return fixing_cut_off(day)

    def last_price(self, series_id: int) -> Decimal | None:
        return self._settlements().filter(series=series_id).order_by("session").values_list("price", flat=True).last()

    def used_rate(self, day: date) -> bool:
        return self._settlements().filter(rate_days__contains=[day]).exists()

    def used_fixing(self, instrument_id: int, day: date) -> bool:
        return self._settlements().filter(series__instrument=instrument_id, fixing_days__contains=[day]).exists()

    def used_limit(self, series_id: int, effective_from: date) -> bool:
        return self._settlements().filter(series=series_id, limit_days__contains=[effective_from]).exists()

    def used_margin_inputs(self, part: Mapping[str, Any]) -> bool:
        return standing_sessions().filter(margin_inputs__contains=part).exists()

    def used_account(self, account_id: int) -> bool:
        # Superseded sessions count too: their statements and seals name the account's owner.
        return Balance.objects.filter(session__in=Session.objects.all(), account=account_id).exists()

    def used_cash(self, movement_id: int) -> bool:
        return ClearedCash.objects.filter(session__in=standing_sessions(), movement=movement_id).exists()

    def _settlements(self) -> QuerySet[Settlement]:
        return Settlement.objects.filter(session__in=standing_sessions())
