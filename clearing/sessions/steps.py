"""Carrying out a plan: a fixed number of statements, however many trades there are."""

from collections.abc import Callable
from datetime import date
from functools import partial

from django.utils import timezone

from clearing.ledger import services as ledger
from clearing.margin.amounts import lot_margin, offsets_of
from clearing.sessions import postings
from clearing.sessions.listing import Listed, list_trades
from clearing.sessions.models import Session, Settlement
from clearing.sessions.planning import Plan
from clearing.sessions.sealing import compute_seal
from clearing.sessions.selectors import open_series_of, stored_positions
from clearing.sessions.terms import SeriesTerms, position_parameters
from exchange.core.errors import Refused
from exchange.core.sql import SqlFolder, array_literal
from exchange.core.words import _

_SQL = SqlFolder("clearing.sessions")


def steps(listed: Callable[[], Listed] | None = None) -> list[tuple[str, Callable[[Plan], None]]]:
    """`listed` waits for the trades' lists, if they are being made meanwhile."""
    return [
        (_("positions"), _settle_positions),
        (_("balances"), _settle_funds),
        (_("seal"), partial(_seal, listed=listed)),
    ]


def _settle_positions(plan: Plan) -> None:
    session = plan.session
    parameters = position_parameters(
        terms=[_terms(session, settlement) for settlement in plan.settlements],
        fee_terms=session.fee_terms,
        previous_id=session.previous_id,
        first_day=session.date,
        last_day=session.date,
    )
    _SQL.run("positions", session_id=session.pk, **parameters)
    interest = {series: (long, net) for series, long, net in _SQL.run("open_interest", session_id=session.pk)}
    for settlement in plan.settlements:
        settlement.session = session
        settlement.open_interest, net = interest.get(settlement.series_id, (0, 0))
        if net:
            raise Refused(
                _("Positions in {series} do not net to zero, so the books are damaged. Run `troy verify`.").format(
                    series=settlement.series
                )
            )
    Settlement.objects.bulk_create(plan.settlements)


def _terms(session: Session, settlement: Settlement) -> SeriesTerms:
    return SeriesTerms(
        series_id=settlement.series_id,
        instrument_id=settlement.series.instrument_id,
        is_final=settlement.is_final,
        previous_price=settlement.previous_price,
        price=settlement.price,
        reference_price=settlement.reference_price,
        tick=settlement.tick,
        tick_value=settlement.tick_value,
        lot_margin=lot_margin(session.margining, settlement.open_series),
        market_maker_ids=settlement.market_maker_ids,
    )


def _settle_funds(plan: Plan) -> None:
    session, previous = plan.session, plan.session.previous
    _SQL.run(
        "take_cash",
        session_id=session.pk,
        day=session.date,
        previous_day=previous.date if previous else date.min,
        previous_last_cash_id=previous.last_cash_id if previous else 0,
    )
    offsets = offsets_of(session.margining, open_series_of(plan.settlements), stored_positions(session))
    totals = _SQL.run(
        "balances",
        session_id=session.pk,
        previous_id=session.previous_id,
        offset_accounts=array_literal(offsets),
        offsets=array_literal(offsets.values()),
    )
    _SQL.run(
        "member_balances",
        session_id=session.pk,
        day=session.date,
        run_day=timezone.localdate(session.run_at),
    )
    funds_ids = ledger.funds_accounts(account for account, margin, fee in totals if margin or fee)
    exchange_ids = {purpose: ledger.exchange_account(purpose) for purpose in postings.COUNTERPARTS.values()}
    ledger.post(entries=postings.entries(session, totals, funds_ids, exchange_ids), at=session.run_at)


def _seal(plan: Plan, listed: Callable[[], Listed] | None) -> None:
    trades = listed() if listed else list_trades(plan.session)
    trades.store()
    _SQL.run("keep_names", session_id=plan.session.pk)
    compute_seal(plan.session, {"trades": trades.seal_part}).save(force_insert=True)
