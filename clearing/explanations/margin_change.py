"""Why an account's deposit margin differs from that of the session before.

Margin is not a sum of separate causes, so the order is ours. Starting from the earlier session, the account is margined
again with today's positions, then also today's prices, then today's rate, and last today's parameters.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from clearing.margin.amounts import account_offset, lot_margin, position_margin
from clearing.margin.interface import MarginMethod, OpenPosition, OpenSeries
from clearing.statements.content import Statement
from clearing.statements.sealed import Sealed, attempt_of
from clearing.statements.selectors import statements
from clearing.working import Step, step
from exchange.core.amounts import ZERO
from exchange.core.words import _
from exchange.members.models import Account


def margin_change(account: Account, today: Statement, sealed: Sealed) -> list[Step]:
    """A step for each cause that moved it. None for a first session."""
    if (previous := sealed.session.previous) is None:
        return []
    earlier = attempt_of(previous.date, previous.attempt)
    (before,) = statements([(earlier, account)], with_reason=False)
    method, lots = earlier.sealed.session.margining, {line.series: line.position for line in today.positions}
    if any(method.lacks(sealed.settlements[pk].series.instrument.code) for pk in sealed.open_series):
        method = sealed.session.margining  # A new metal has no earlier parameters to be margined by.
    # A series that is new today has only today's figures, and so counts wholly among the positions.
    pairs = [(earlier.sealed.open_series.get(pk, new), new) for pk, new in sealed.open_series.items()]
    margins = [
        before.funds.deposit_margin.amount,
        _margin(method, [old for old, _new in pairs], lots),
        _margin(method, [replace(old, price=new.price) for old, new in pairs], lots),
        _margin(method, [replace(new, price_limit=old.price_limit) for old, new in pairs], lots),
        today.funds.deposit_margin.amount,
    ]
    causes = {
        _("Positions"): _("the margin after trades, transfers and executions − that of {day}").format(
            day=previous.date
        ),
        _("Prices"): _("the margin at today's settlement prices − that at the earlier ones"),
        _("The rate"): _("the margin at today's rate − that at the earlier one"),
        _("Parameters"): _("the margin by today's parameters, limits and method − that by the earlier ones"),
    }
    return [
        step(name, formula, "{} − {}", new, old, result=new - old)
        for (name, formula), old, new in zip(causes.items(), margins, margins[1:], strict=False)
        if new != old
    ]


def _margin(method: MarginMethod, market: Sequence[OpenSeries], lots: Mapping[str, int]) -> Decimal:
    method, held = method.among(market), [OpenPosition(each, lots.get(each.code, 0)) for each in market]
    whole = sum((position_margin(each.lots, lot_margin(method, each.series)) for each in held), ZERO)
    return whole - account_offset(method, held)
