from collections.abc import Iterator
from datetime import date

from django.db.models import Q
from djmoney.money import Money

from clearing.cash.models import CashMovement
from clearing.sessions import notices
from clearing.sessions import selectors as sessions
from clearing.sessions.models import Balance, KeptName, Position, Session, Settlement
from clearing.statements.content import (
    CashLine,
    Funds,
    Heading,
    PositionLine,
    Statement,
    Terms,
    TradeLine,
    TransferLine,
)
from exchange.core.amounts import BYN, RATE_PLACES, TICK_VALUE_PLACES, from_kopecks, padded, padded_or_none
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.members.models import Account


def statement(*, account: Account, day: date, attempt: int | None = None) -> Statement:
    """Of the day's latest attempt, unless an earlier, superseded one is asked for."""
    session = _session(day, attempt)
    superseded = notices.superseded(session)
    kept_name = KeptName.objects.filter(member=account.member, session__lte=session).order_by("session").last()
    transfers = list(_transfers(session, account))
    positions = {row.series_id: row for row in Position.objects.filter(session=session, account=account)}
    settlements = {row.series_id: row for row in sessions.settlements_of(session) if row.series_id in positions}
    movements = CashMovement.objects.filter(account=account, clearings__session=session).order_by("date", "id")
    return Statement(
        heading=Heading(
            account.code,
            account.kind,
            account.member.code,
            kept_name.name if kept_name else account.member.name,
            day,
            BYN,
            session.seal.hash,
            session.attempt,
            "superseded" if superseded else "issued",
        ),
        funds=_funds(session, account),
        cash=[CashLine(row.reference, row.date, row.amount) for row in movements],
        positions=[_position(positions[series_id], row, transfers) for series_id, row in settlements.items()],
        trades=list(_trades(session, account, settlements)),
        transfers=transfers,
        terms=Terms(
            padded(session.fee_percent, 0),
            padded(session.market_maker_share, 0),
            Money(padded(session.minimum_fee), BYN),
            padded(session.margin_multiplier, 0),
        ),
        notes=[
            *superseded,
            *(note for series_id, row in settlements.items() for note in _notes(account, positions[series_id], row)),
        ],
    )


def _session(day: date, attempt: int | None) -> Session:
    attempts = Session.objects.filter(date=day).select_related("seal").order_by("attempt")
    if session := (attempts if attempt is None else attempts.filter(attempt=attempt)).last():
        return session
    if attempts:
        raise Refused(_("The session of {day} has no attempt {attempt}.").format(day=day, attempt=attempt))
    nearest = sessions.standing_sessions().filter(date__lt=day).last()
    hint = (
        _("The nearest earlier one is of {day}.").format(day=nearest.date) if nearest else _("None is earlier, either.")
    )
    raise Refused(_("There is no statement for {day}: that day has no session.").format(day=day) + " " + hint)


def _money(kopecks: int) -> Money:
    return Money(from_kopecks(kopecks), BYN)


def _funds(session: Session, account: Account) -> Funds:
    balances = Balance.objects.filter(session=session, account=account)
    kopecks = balances.values(*Balance.FIGURES).first() or dict.fromkeys(Balance.FIGURES, 0)
    return Funds(
        **{name: _money(amount) for name, amount in kopecks.items()},
        call_due=session.calls_due if kopecks["margin_call"] else None,
    )


def _transfers(session: Session, account: Account) -> Iterator[TransferLine]:
    for row in (
        sessions.booked_transfers(session).filter(Q(source=account) | Q(target=account)).select_related("series")
    ):
        lots = row.lots if row.target_id == account.pk else -row.lots
        yield TransferLine(row.reference, row.series.code, lots, padded(row.price))


def _position(position: Position, settlement: Settlement, transfers: list[TransferLine]) -> PositionLine:
    transferred = sum(line.transferred for line in transfers if line.series == settlement.series.code)
    return PositionLine(
        series=settlement.series.code,
        opening_position=position.opening_lots - transferred,
        transferred=transferred,
        position=position.closing_lots,
        previous_price=padded(settlement.previous_price),
        settlement_price=padded(settlement.price),
        variation_margin=_money(position.variation_margin),
        fees=_money(position.fees),
        deposit_margin=_money(position.deposit_margin),
        price_source=settlement.price_source,
        fixing=padded_or_none(settlement.fixing),
        fixing_date=settlement.fixing_date,
        rate=padded(settlement.rate, RATE_PLACES),
        rate_date=settlement.rate_date,
        rate_source=settlement.rate_feed or "exchange",
        tick=padded(settlement.tick),
        tick_value=padded(settlement.tick_value, TICK_VALUE_PLACES),
        reference_price=padded(settlement.reference_price),
        next_rate=padded_or_none(settlement.next_rate, RATE_PLACES),
        next_tick_value=padded_or_none(settlement.next_tick_value, TICK_VALUE_PLACES),
        next_price_limit=padded_or_none(settlement.next_price_limit),
    )


def _trades(session: Session, account: Account, settlements: dict[int, Settlement]) -> Iterator[TradeLine]:
    trades = sessions.cleared_trades(session).filter(Q(buyer=account) | Q(seller=account))
    for trade in trades.order_by("id").iterator():
        settlement, bought = settlements[trade.series_id], trade.buyer_id == account.pk
        marked = trade.buyer_is_maker if bought else trade.seller_is_maker
        as_maker = marked and account.member_id in settlement.market_maker_ids
        yield TradeLine(
            trade_id=trade.code,
            time=trade.time,
            series=settlement.series.code,
            side="buy" if bought else "sell",
            quantity=trade.quantity,
            price=padded(trade.price_ticks * settlement.tick),
            market_maker=as_maker,
            fee=Money(settlement.fee(quantity=trade.quantity, as_market_maker=as_maker), BYN),
        )


def _notes(account: Account, position: Position, settlement: Settlement) -> list[str]:
    notes = notices.fallbacks(settlement)
    limit = settlement.position_limit
    if limit is not None and abs(position.closing_lots) > limit:
        notes.append(
            notices.over_limit(account=account, series=settlement.series, lots=position.closing_lots, limit=limit)
        )
    return notes
