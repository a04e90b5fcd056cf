from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from heapq import nsmallest
from typing import Any

from django.db.models import QuerySet

from clearing.calls import rules
from clearing.sessions.models import Balance, Session
from clearing.sessions.selectors import balances, standing_sessions
from exchange.core.amounts import from_kopecks
from exchange.core.sql import SqlFolder, array_literal
from exchange.members.viewers import Viewer

_SQL = SqlFolder("clearing.calls")


@dataclass(frozen=True, slots=True)
class Call:
    day: date
    member_id: int
    member: str
    account: str
    closing: Decimal
    deposit_margin: Decimal
    called: Decimal
    due: date
    paid: Decimal
    state: rules.State


def calls_of(session: Session, account_id: int | None = None) -> Iterator[Call]:
    """The margin calls that a session made, on one account or on all."""
    return iter(calls_in([session.pk], [account_id] if account_id else None).values())


def called_balances(viewer: Viewer) -> QuerySet[Balance]:
    """The balances with a margin call that the viewer may see."""
    return balances(viewer).filter(margin_call__gt=0)


def calls_on(called: Sequence[Balance]) -> list[Call]:
    """The margin call on each of these balances, with what has become of it."""
    found = calls_in({row.session_id for row in called}, {row.account_id for row in called})
    return [found[row.session_id, row.account_id] for row in called]


def calls_in(session_ids: Iterable[int], account_ids: Iterable[int] | None) -> dict[tuple[int, int], Call]:
    """The margin calls of these sessions, by the ids of session and account, in the order of day and code."""
    accounts = None if account_ids is None else array_literal(account_ids)
    return {
        row[:2]: _call(row) for row in _SQL.run("calls", session_ids=array_literal(session_ids), account_ids=accounts)
    }


def _call(row: tuple[Any, ...]) -> Call:
    _session_id, _account_id, day, member_id, member, account, *kopecks, due, paid, _at_term = row
    closing, deposit, called = map(from_kopecks, kopecks)
    return Call(day, member_id, member, account, closing, deposit, called, due, paid, _state(row))


def _state(row: tuple[Any, ...]) -> rules.State:
    """In kopecks, which saves converting the figures of calls that are only counted or ranked."""
    called, _due, paid, at_term = row[-4:]
    return rules.state(called=called, paid=100 * paid, shortfall_at_term=at_term)


def _current_rows(latest: Session) -> list[tuple[Any, ...]]:
    return _SQL.run("calls", session_ids=array_literal(each.pk for each in current_sessions(latest)), account_ids=None)


def gravest_calls(latest: Session, count: int) -> list[Call]:
    """The calls that most need attention: overdue ones, then open ones, the largest first."""
    ranks = {rules.State.OVERDUE: 0, rules.State.OPEN: 1}
    return list(
        map(_call, nsmallest(count, _current_rows(latest), key=lambda row: (ranks.get(_state(row), 2), -row[-4])))
    )


def current_sessions(latest: Session) -> list[Session]:
    """The sessions whose calls are not yet due, or fell due at the latest session."""
    before = latest.previous.date if latest.previous else date.min
    return list(standing_sessions().filter(calls_due__gt=before))


def overdue_count(latest: Session) -> int:
    """How many of the calls that fell due at the latest session are overdue.

    An earlier call lives on only as a later one.
    """
    return sum(_state(row) == rules.State.OVERDUE for row in _current_rows(latest))
