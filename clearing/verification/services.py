from dataclasses import dataclass

from clearing.sessions.models import Seal, Session
from clearing.sessions.sealing import compute_seal
from clearing.sessions.selectors import settlements_of, standing_sessions
from clearing.verification import ledger
from clearing.verification.fallbacks import overtaken_fallbacks
from clearing.verification.inputs import check_inputs, place_of
from clearing.verification.members import check_member_balances
from clearing.verification.results import Recomputation
from clearing.verification.trade_lists import check_trade_lists
from exchange.core import guards
from exchange.core.differences import DECLARED_CHECKS, Difference
from exchange.core.locks import snapshot
from exchange.core.progress import Progress, silent
from exchange.core.sql import FOR_A_DAYS_TRADES, set_for_transaction
from exchange.core.words import _
from exchange.trades.models import Trade


@dataclass(frozen=True)
class Verified:
    sessions: int
    postings: int
    latest: Seal | None
    warnings: tuple[str, ...] = ()  # What is consistent, but may not be right.


def verify(*, progress: Progress = silent) -> Verified:
    """Recompute every session, and run every app's checks.

    Raise `Difference` at the first thing that is not as it should be. Takes no lock and changes nothing.
    """
    with snapshot():
        set_for_transaction(FOR_A_DAYS_TRADES)
        sessions = list(standing_sessions())
        progress(_("Ledger"), 0, len(sessions) + 1)
        postings = ledger.check_postings()
        ledger.check_cash()
        previous = seal = None
        for done, session in enumerate(sessions, 1):
            progress(place_of(session), done, len(sessions) + 1)
            settlements = {row.series_id: row for row in settlements_of(session)}
            check_inputs(session, previous, settlements)
            Recomputation(session, settlements).check()
            previous, seal = session, _check_seal(session)
        superseded = list(Session.objects.exclude(reversal=None).order_by("id"))
        for session in superseded:  # Their inputs may have been corrected since, so they are not recomputed.
            _check_seal(session)
            ledger.check_reversal(session)
        _check_no_trade_was_missed(sessions)
        ledger.check_totals(sessions, superseded)
        for session in (*sessions, *superseded):
            check_trade_lists(session)
            check_member_balances(session)
        for check in DECLARED_CHECKS:
            check()
        _check_guards()
        return Verified(len(sessions), postings, seal, tuple(overtaken_fallbacks()))


def _check_seal(session: Session) -> Seal:
    stored, expected = Seal.objects.filter(session=session).first(), compute_seal(session)
    if stored is None:
        raise Difference(place_of(session), _("its seal is gone"))
    if (stored.hash, stored.parts) != (expected.hash, expected.parts):
        kept = stored.parts if isinstance(stored.parts, dict) else {}
        part = next((name for name, digest in expected.parts.items() if kept.get(name) != digest), "hash")
        raise Difference(place_of(session), _("its seal does not match (part: {part})").format(part=part))
    return stored


def _check_no_trade_was_missed(sessions: list[Session]) -> None:
    if sessions:
        passed = Trade.objects.filter(date__lte=sessions[-1].date, cancellation=None)
        for trade in passed.exclude(date__in=[session.date for session in sessions]).order_by("id")[:1]:
            raise Difference(_("Trade {code}").format(code=trade), _("its day was passed with no session"))


def _check_guards() -> None:
    for model, guard in guards.switched_off():
        raise Difference(
            _("Table {table}").format(table=model._meta.db_table),
            _("its guard {name} is off; `troy init` turns it on").format(name=guard.name),
        )
