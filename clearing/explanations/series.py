"""The figures of one account in one series."""

from collections.abc import Sequence
from decimal import Decimal

from clearing.explanations import sources
from clearing.explanations.sources import clause
from clearing.sessions.models import Settlement
from clearing.statements.content import PositionLine, Terms, TradeLine
from clearing.working import Explanation, Input, Step, step
from exchange.core.amounts import ZERO, exact, padded
from exchange.core.labels import label, word
from exchange.core.words import _
from fees.tariffs import rules as fees

TRADES_SPELT_OUT = 30


def _lots(trade: TradeLine) -> int:
    return trade.quantity if trade.side == "buy" else -trade.quantity


def described(trade: TradeLine) -> str:
    return _("{side}: {quantity} of {series} at {price}.").format(
        side=word(trade.side).capitalize(), quantity=trade.quantity, series=trade.series, price=trade.price
    )


@exact
def variation_margin(settlement: Settlement, line: PositionLine, trades: Sequence[TradeLine]) -> Explanation:
    price, opening = line.settlement_price, line.opening_position + line.transferred
    price_steps, price_inputs, price_clause = sources.settlement_price(settlement)
    tick_step, tick_inputs, tick_clause = sources.tick_value(settlement)
    moves = [(opening, line.previous_price), *((_lots(trade), trade.price) for trade in trades)]
    dollars = sum((lots * (price - since) for lots, since in moves), ZERO)
    shown = moves[0 if opening or not trades else 1 : TRADES_SPELT_OUT + 1]
    patterns = ["{} × ({} − {})"] * len(shown)
    numbers: list[Decimal | int] = [number for lots, since in shown for number in (lots, price, since)]
    carried = (
        _("Carried from the session before; with transfers, {lots}.")
        if line.transferred
        else _("Carried from the session before.")
    )
    inputs = [
        Input(label("opening_position"), Decimal(line.opening_position), carried.format(lots=opening)),
        sources.previous_price(settlement),
        *price_inputs,
        *tick_inputs,
        *(
            Input(_("Trade {code}").format(code=t.trade_id), Decimal(_lots(t)), described(t))
            for t in trades[:TRADES_SPELT_OUT]
        ),
    ]
    if rest := moves[TRADES_SPELT_OUT + 1 :]:
        others = padded(sum((lots * (price - since) for lots, since in rest), ZERO))
        patterns.append("{}")
        numbers.append(others)
        source = _("The same sum over the remaining trades ({count}), which the statement lists.")
        inputs.append(Input(_("Other trades, USD"), others, source.format(count=len(rest))))
    gain = step(
        _("Gain, USD"),
        _("opening position × (settlement price − previous price) + Σ lots × (settlement price − trade price)"),
        " + ".join(patterns),
        *numbers,
        result=dollars,
    )
    margin = step(
        label("variation_margin"),
        _("gain × tick value / tick"),
        "{} × {} / {}",
        *(gain.result, line.tick_value, line.tick),
        result=dollars * line.tick_value / line.tick,
    )
    return Explanation(
        f"{label('variation_margin')}, {line.series}",
        line.variation_margin.amount,
        [*price_steps, tick_step, gain, margin],
        _("Rounded to a kopeck, halves away from zero."),
        inputs,
        [clause("11", _("variation margin is paid each day, rounded to a kopeck.")), tick_clause, price_clause],
    )


@exact
def fee(settlement: Settlement, terms: Terms, trade: TradeLine) -> Explanation:
    tick_step, tick_inputs, tick_clause = sources.tick_value(settlement)
    reference, tariff = (
        sources.reference_price(settlement),
        _("The tariff in force on {day}.").format(day=settlement.session.date),
    )
    amount = fees.trade_amount(
        reference_price=reference.value, quantity=trade.quantity, tick_value=settlement.tick_value, tick=settlement.tick
    )
    amount_step = step(
        _("Amount of the trade"),
        _("reference price × quantity × tick value / tick"),
        "{} × {} × {} / {}",
        *(reference.value, trade.quantity, tick_step.result, padded(settlement.tick)),
        result=amount,
    )
    share = [Input(label("market_maker_share"), terms.market_maker_share, tariff)] * trade.market_maker
    fee_step = step(
        label("fee"),
        _("amount × the fee's rate × the market maker's share") if share else _("amount × the fee's rate"),
        "{} × {} / 100" + " × {}" * len(share),
        *(amount_step.result, terms.fee_percent, *(each.value for each in share)),
        result=fees.unrounded_fee(
            amount=amount, as_market_maker=trade.market_maker, terms=settlement.session.fee_terms
        ),
    )
    return Explanation(
        _("Fee on trade {code}").format(code=trade.trade_id),
        trade.fee.amount,
        [tick_step, amount_step, fee_step],
        _("Rounded to a kopeck, halves up, and never below {minimum}.").format(minimum=terms.minimum_fee.amount),
        [
            Input(label("quantity"), Decimal(trade.quantity), described(trade)),
            *(reference, *tick_inputs, Input(label("fee_percent"), terms.fee_percent, tariff), *share),
            Input(label("minimum_fee"), terms.minimum_fee.amount, tariff),
        ],
        [
            clause("21.1", _("each side pays a percentage of the trade's amount, VAT included.")),
            *[clause("21.2", _("a market maker pays a share of the fee."))] * len(share),
            clause("22", _("the amount is taken at the first day's reference price, not at the trade's.")),
            clause("23", _("a fee below a kopeck is raised to one.")),
            tick_clause,
        ],
    )


def deposit_clause() -> str:
    return sources.left_to_the_exchange(_("deposit margin covers a move by the price limit, times the multiplier."))


@exact
def deposit_margin(settlement: Settlement, terms: Terms, line: PositionLine) -> Explanation:
    title = f"{label('deposit_margin')}, {line.series}"
    if line.next_price_limit is None:
        executed = Input(label("position"), Decimal(0), _("The series was executed, so its positions are closed."))
        return Explanation(title, line.deposit_margin.amount, [], None, [executed], [deposit_clause()])
    tick_step, tick_inputs, _clause = sources.tick_value(settlement, next_day=True)
    session = settlement.session
    inputs = [
        Input(label("position"), Decimal(line.position), _("At the end of the day; long and short count alike.")),
        Input(
            label("margin_multiplier"),
            terms.margin_multiplier,
            _("The parameters in force on {day}.").format(day=session.date),
        ),
        Input(
            label("next_price_limit"),
            line.next_price_limit,
            _("The limit in force on {day}.").format(day=session.next_day),
        ),
    ]
    lots = abs(line.position)
    deposit = deposit_step(lots, terms.margin_multiplier, line.next_price_limit, tick_step.result, line.tick)
    return Explanation(
        title,
        line.deposit_margin.amount,
        [tick_step, deposit],
        _("Rounded up to a kopeck."),
        inputs + tick_inputs,
        [deposit_clause(), clause("15.2", _("deposit margin uses the tick value newly set for the next day."))],
    )


def deposit_step(lots: int, multiplier: Decimal, limit: Decimal, tick_value: Decimal, tick: Decimal) -> Step:
    return step(
        label("deposit_margin"),
        _("lots × multiplier × price limit × tick value / tick"),
        "{} × {} × {} × {} / {}",
        *(lots, multiplier, limit, tick_value, tick),
        result=lots * multiplier * limit * tick_value / tick,
    )
