"""The figures of one account in one series."""

from collections.abc import Sequence
from decimal import Decimal

from clearing.explanations import sources
from clearing.explanations.sources import clause
from clearing.sessions import rules
from clearing.sessions.models import Settlement
from clearing.statements.content import PositionLine, Terms, TradeLine
from clearing.working import Explanation, Input, step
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


def _gain(moves: Sequence[tuple[int, Decimal]], price: Decimal) -> Decimal:
    """Each move is signed lots and their price, so a position carried in is one at the previous price."""
    traded, cost = sum(lots for lots, _since in moves), sum((lots * since for lots, since in moves), ZERO)
    return rules.dollar_gain(opening=0, traded=traded, cost=cost, previous_price=ZERO, price=price)


@exact
def variation_margin(settlement: Settlement, line: PositionLine, trades: Sequence[TradeLine]) -> Explanation:
    price, opening = line.settlement_price, line.opening_position + line.transferred
    price_steps, price_inputs, price_clause = sources.settlement_price(settlement)
    tick_step, tick_inputs, tick_clause = sources.tick_value(settlement)
    moves = [(opening, line.previous_price), *((_lots(trade), trade.price) for trade in trades)]
    dollars = _gain(moves, price)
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
        others = padded(_gain(rest, price))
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
        gain.result,
        line.tick_value,
        line.tick,
        result=rules.unrounded_variation_margin(gain=dollars, tick_value=line.tick_value, tick=line.tick),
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
        reference.value,
        trade.quantity,
        tick_step.result,
        padded(settlement.tick),
        result=amount,
    )
    share = [Input(label("market_maker_share"), terms.market_maker_share, tariff)] if trade.market_maker else []
    fee_step = step(
        label("fee"),
        _("amount × the fee's rate × the market maker's share") if share else _("amount × the fee's rate"),
        "{} × {} / 100" + " × {}" * len(share),
        amount_step.result,
        terms.fee_percent,
        *(each.value for each in share),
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
            reference,
            *tick_inputs,
            Input(label("fee_percent"), terms.fee_percent, tariff),
            *share,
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


@exact
def deposit_margin(settlement: Settlement, terms: Terms, line: PositionLine) -> Explanation:
    session, series = settlement.session, settlement.open_series
    title, method = f"{label('deposit_margin')}, {line.series}", session.margining
    basis = sources.left_to_the_exchange(method.purpose())
    if series is None:
        executed = Input(label("position"), Decimal(0), _("The series was executed, so its positions are closed."))
        return Explanation(title, line.deposit_margin.amount, [], None, [executed], [basis])
    tick_step, tick_inputs, _clause = sources.tick_value(settlement, next_day=True)
    position = Input(label("position"), Decimal(line.position), _("At the end of the day; long and short count alike."))
    return Explanation(
        title,
        line.deposit_margin.amount,
        [tick_step, method.working(abs(line.position), series)],
        _("Rounded up to a kopeck."),
        [position, *method.sources(series, day=session.date, next_day=session.next_day), *tick_inputs],
        [basis, clause("15.2", _("deposit margin uses the tick value newly set for the next day."))],
    )
