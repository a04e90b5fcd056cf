"""The daily backtest of real accounts: was each one's margin enough, had it defaulted after the session?"""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from django.db import transaction

from clearing.risk.models import AccountsTrial
from clearing.risk.rules import HORIZON
from clearing.sessions.models import Position, Session, Settlement
from clearing.sessions.rules import unrounded_variation_margin
from clearing.sessions.selectors import standing_sessions
from exchange.core.amounts import exact, from_kopecks, plain, round_up
from exchange.core.sql import FOR_A_DAYS_TRADES, SqlFolder, set_for_transaction
from exchange.core.words import _, grouped
from exchange.notices.services import Message, notify_staff

MOST_POSITIONS = 2_000_000  # That one tick, or one reader, works through. It is a few seconds.

_SQL = SqlFolder("clearing.risk")


@dataclass(frozen=True)
class AccountsDay:
    """`uncovered` is the sum of losses beyond margin. `used_percent` is the worst account's loss over its margin."""

    date: date
    accounts: int
    deposit_margin: Decimal
    breaches: int
    uncovered: Decimal
    worst_account: str | None
    worst_margin: Decimal
    worst_loss: Decimal
    used_percent: Decimal

    @classmethod
    def of(cls, row: AccountsTrial) -> "AccountsDay":
        return cls(
            row.session.date,
            row.accounts,
            from_kopecks(row.margin),
            row.breaches,
            from_kopecks(row.uncovered),
            row.worst_account.code if row.worst_account else None,
            from_kopecks(row.worst_margin),
            from_kopecks(row.worst_loss),
            round_up(Decimal(100 * row.worst_loss) / max(row.worst_margin, 1)),
        )


@exact
def tried(session: Session, later: Session) -> AccountsTrial:
    """Not saved. A series that executes meanwhile loses or gains only up to its final price."""
    gains: dict[int, Decimal] = defaultdict(Decimal)
    for row in Settlement.objects.filter(session__in=[later.previous_id, later.pk]):
        move = row.price - row.previous_price
        gains[row.series_id] += 100 * unrounded_variation_margin(gain=move, tick_value=row.tick_value, tick=row.tick)
    listed = json.dumps([{"series_id": pk, "gain": plain(gain)} for pk, gain in gains.items()])
    (figures,) = _SQL.run("accounts", session_id=session.pk, gains=listed)
    return AccountsTrial(session=session, later=later, **dict(zip(AccountsTrial.FIGURES, figures, strict=True)))


def _pairs(first_day: date, last_day: date) -> list[tuple[Session, Session]]:
    sessions = list(standing_sessions().filter(date__gte=first_day).defer("margin_inputs"))
    return [pair for pair in zip(sessions, sessions[HORIZON:], strict=False) if pair[0].date <= last_day]


def _within_reach(pairs: list[tuple[Session, Session]]) -> Iterator[AccountsTrial]:
    """The newest first, until enough positions have been worked through."""
    left = MOST_POSITIONS
    for session, later in reversed(pairs):
        if left <= 0:
            return
        set_for_transaction(FOR_A_DAYS_TRADES)
        left -= Position.objects.filter(session=session).count()
        yield tried(session, later)


def days(first_day: date = date.min, last_day: date = date.max) -> tuple[list[AccountsDay], int]:
    """Oldest first, with the number of sessions that are left for the schedule to work out."""
    pairs = _pairs(first_day, last_day)
    stored = AccountsTrial.objects.filter(later__in=[later for _session, later in pairs])
    rows = {row.later_id: row for row in stored.select_related("session", "worst_account")}
    rows |= {row.later_id: row for row in _within_reach([pair for pair in pairs if pair[1].pk not in rows])}
    return [AccountsDay.of(rows[later.pk]) for _session, later in pairs if later.pk in rows], len(pairs) - len(rows)


def backtest_accounts(*, now: datetime) -> None:
    """Store the trials that are due, and tell staff if the newest has a breach."""
    done = AccountsTrial.objects.values("later")
    if not standing_sessions().filter(previous__previous__isnull=False).exclude(pk__in=done).exists():
        return
    with transaction.atomic():
        pairs, stored = _pairs(date.min, date.max), set(done.values_list("later", flat=True))
        rows = list(_within_reach([pair for pair in pairs if pair[1].pk not in stored]))
        AccountsTrial.objects.bulk_create(rows, ignore_conflicts=True)
        for row in (row for row in rows if row.breaches and row.later == pairs[-1][1]):
            notify_staff(key=f"backtest:{row.later_id}", compose=partial(_breached, AccountsDay.of(row)), at=now)


def _breached(day: AccountsDay) -> Message:
    said = _(
        "Accounts whose positions then lost more than their margin in two sessions: {count}, by {amount} BYN in all. "
        "The Risk page has the details."
    )
    subject = _("Margin of {day} did not cover what followed").format(day=day.date)
    return Message(subject, said.format(count=day.breaches, amount=grouped(day.uncovered)))
