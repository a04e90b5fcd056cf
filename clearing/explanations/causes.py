"""The working of one cause of an account's variation margin in a series. It leads on to that of the whole."""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from clearing.explanations import sources
from clearing.explanations.changes import SeriesChange, funds_change
from clearing.sessions.models import Settlement
from clearing.statements.sealed import attempt_of
from clearing.working import Explanation, Figure, Input, Part, Step, step
from exchange.core.amounts import exact, padded
from exchange.core.errors import NotFound
from exchange.core.labels import label
from exchange.core.words import _
from exchange.futures.rules import SeriesCode
from exchange.members.models import Account


class Cause(StrEnum):
    PRICE_MOVES = "price_moves"
    TRADES = "trades"
    RATE = "rate"

    @property
    def heading(self) -> str:
        return label("rate_effect" if self is Cause.RATE else self.value)


@exact
def explain_cause(*, account: Account, day: date, part: Part, cause: Cause, attempt: int | None = None) -> Explanation:
    """`part` must be the variation margin of one series."""
    code = str(SeriesCode.parse(part.series)) if part.series and part.figure == Figure.VARIATION_MARGIN else None
    lines = {row.series: row for row in funds_change(holder=account, day=day, attempt=attempt).series}
    if code not in lines:
        raise NotFound(_("The statement of {account} for {day} has no such figure.").format(account=account, day=day))
    line = lines[code]
    settlement = next(row for row in attempt_of(day, attempt).sealed.settlements.values() if row.series.code == code)
    gain, inputs = _GAINS[cause](line, settlement)
    _tick, (rate, quantity, _size), rate_clause = sources.tick_value(settlement)
    is_first = day == settlement.series.first_trading_day
    source = rate.source if is_first else _("The rate at which the session before valued this series.")
    inputs += [Input(label("previous_rate"), line.previous_rate, source), *[rate] * (cause is Cause.RATE), quantity]
    whole = _("All that the session paid for this series. The figure above is a part of it.")
    inputs.append(Input(label("variation_margin"), line.variation_margin, whole, part))
    clauses = [sources.clause("11", _("variation margin is paid each day, rounded to a kopeck.")), rate_clause]
    rounding = _("Rounded to a kopeck, halves away from zero.")
    steps = [gain, _valued(cause, line, gain.result)]
    return Explanation(f"{cause.heading}, {code}", getattr(line, cause), steps, rounding, inputs, clauses)


def _valued(cause: Cause, line: SeriesChange, gain: Decimal) -> Step:
    before, quantity = line.previous_rate, line.underlying_quantity
    if cause is Cause.RATE:
        formula = _("gain × (this session's rate − previous rate) × quantity of underlying")
        result = gain * (line.day_rate - before) * quantity
        return step(cause.heading, formula, "{} × ({} − {}) × {}", gain, line.day_rate, before, quantity, result=result)
    formula = _("gain × previous rate × quantity of underlying")
    return step(cause.heading, formula, "{} × {} × {}", gain, before, quantity, result=gain * before * quantity)


def _price(settlement: Settlement) -> list[Input]:
    working, inputs, _clause = sources.settlement_price(settlement)
    return [*(Input(each.name, each.result, f"{each.formula} = {each.working}") for each in working), *inputs]


def _of_carried(line: SeriesChange, settlement: Settlement) -> tuple[Step, list[Input]]:
    formula = _("lots carried × (settlement price − previous price)")
    numbers = (Decimal(line.carried_lots), line.settlement_price, line.previous_price)
    lots = Input(label("carried_lots"), numbers[0], _("From the session before, with any transfers since."))
    gain = step(label("gain_usd"), formula, "{} × ({} − {})", *numbers, result=line.carried_gain)
    return gain, [lots, sources.previous_price(settlement), *_price(settlement)]


def _of_trades(line: SeriesChange, settlement: Settlement) -> tuple[Step, list[Input]]:
    formula = _("net lots × settlement price − Σ lots × trade price")
    cost = padded(line.traded_lots * line.settlement_price - line.traded_gain)
    numbers = (Decimal(line.traded_lots), line.settlement_price, cost)
    source = _("Bought less sold, over the day's trades: {count}.").format(count=line.trade_count)
    gain = step(label("gain_usd"), formula, "{} × {} − {}", *numbers, result=line.traded_gain)
    return gain, [Input(label("traded_lots"), numbers[0], source), *_price(settlement)]


def _of_both(line: SeriesChange, settlement: Settlement) -> tuple[Step, list[Input]]:
    gains = (line.carried_gain, line.traded_gain)
    return step(
        label("gain_usd"), _("on lots carried + on the day's trades"), "{} + {}", *gains, result=gains[0] + gains[1]
    ), []


_GAINS = {Cause.PRICE_MOVES: _of_carried, Cause.TRADES: _of_trades, Cause.RATE: _of_both}
