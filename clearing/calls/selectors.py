from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from clearing.calls import rules
from clearing.sessions.models import Session
from clearing.sessions.selectors import standing_sessions
from exchange.core.amounts import from_kopecks
from exchange.core.sql import SqlFolder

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
    term = standing_sessions().filter(date__gte=session.calls_due).first()
    rows = _SQL.run(
        "calls",
        session_id=session.pk,
        day=session.date,
        last_cash_id=session.last_cash_id,
        term=term.date if term else session.calls_due,
        term_id=term.pk if term else None,
        term_last_cash_id=term.last_cash_id if term else None,
        account_id=account_id,
    )
    for member_id, member, account, *kopecks, paid, at_term in rows:
        closing, deposit, called = map(from_kopecks, kopecks)
        state = rules.state(called=called, paid=paid, shortfall_at_term=from_kopecks(at_term) if term else None)
        yield Call(session.date, member_id, member, account, closing, deposit, called, session.calls_due, paid, state)


def current_sessions(latest: Session) -> list[Session]:
    """Those whose calls are not yet due, or fell due at the latest session."""
    before = latest.previous.date if latest.previous else date.min
    return list(standing_sessions().filter(calls_due__gt=before))
