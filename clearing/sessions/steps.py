"""Carrying out a plan: a fixed number of statements, however many trades there are."""

import json
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial

from clearing.ledger import services as ledger
from clearing.sessions import postings
from clearing.sessions.listing import Listed, list_trades
from clearing.sessions.models import Session, Settlement
from clearing.sessions.planning import Plan
from clearing.sessions.sealing import compute_seal
from exchange.core.amounts import ZERO, exact, plain, to_kopecks
from exchange.core.errors import Refused
from exchange.core.sql import SqlFolder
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
    makers = {
        (settlement.series.instrument_id, member_id)
        for settlement in plan.settlements
        for member_id in settlement.market_maker_ids
    }
    _SQL.run(
        "positions",
        session_id=session.pk,
        previous_id=session.previous_id,
        day=session.date,
        minimum_fee=to_kopecks(session.minimum_fee),
        terms=json.dumps([_terms(session, settlement) for settlement in plan.settlements], default=plain),
        makers=json.dumps([{"instrument_id": instrument, "member_id": member} for instrument, member in makers]),
    )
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


@exact
def _terms(session: Session, settlement: Settlement) -> dict[str, int | Decimal]:
    """A series' row for `positions.sql`. Doing the divisions here leaves SQL only exact operations."""
    tick, tick_value = settlement.tick, settlement.tick_value
    deposit = (settlement.next_price_limit or ZERO) * (settlement.next_tick_value or ZERO) * session.margin_multiplier
    roubles = {
        "price": settlement.price * tick_value / tick,
        "previous_price": settlement.previous_price * tick_value / tick,
        "tick": tick_value,
        "fee": settlement.lot_fee(session, as_market_maker=False),
        "maker_fee": settlement.lot_fee(session, as_market_maker=True),
        "deposit": deposit / tick,
    }
    return {
        "series_id": settlement.series_id,
        "instrument_id": settlement.series.instrument_id,
        "is_final": settlement.is_final,
        **{name: amount * 100 for name, amount in roubles.items()},
    }


def _settle_funds(plan: Plan) -> None:
    session, previous = plan.session, plan.session.previous
    _SQL.run(
        "take_cash",
        session_id=session.pk,
        day=session.date,
        previous_day=previous.date if previous else date.min,
        previous_last_cash_id=previous.last_cash_id if previous else 0,
    )
    totals = _SQL.run("balances", session_id=session.pk, previous_id=session.previous_id)
    funds_ids = ledger.funds_accounts(account for account, margin, fee in totals if margin or fee)
    exchange_ids = {purpose: ledger.exchange_account(purpose) for purpose in postings.COUNTERPARTS.values()}
    ledger.post(entries=postings.entries(session, totals, funds_ids, exchange_ids), at=session.run_at)


def _seal(plan: Plan, listed: Callable[[], Listed] | None) -> None:
    trades = listed() if listed else list_trades(plan.session)
    trades.store()
    _SQL.run("keep_names", session_id=plan.session.pk)
    compute_seal(plan.session, {"trades": trades.seal_part}).save(force_insert=True)
