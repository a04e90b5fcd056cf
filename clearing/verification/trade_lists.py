"""Checks of the lists from which statements take their trades."""

from clearing.sessions.models import Session
from clearing.verification.inputs import place_of
from exchange.core.differences import Difference
from exchange.core.sql import SqlFolder
from exchange.core.words import _

_SQL = SqlFolder("clearing.verification")


def check_trade_lists(session: Session) -> None:
    seen = {name: getattr(session, name) for name in ("last_trade_id", "last_cancellation_id")}
    for (account,) in _SQL.run("trade_lists", session_id=session.pk, day=session.date, **seen):
        raise Difference(place_of(session, account), _("its statement would list other trades than were cleared"))
