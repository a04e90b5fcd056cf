"""Opening and closing sessions. Whoever looks moves a session on, so neither waits for a worker."""

from datetime import datetime, timedelta

from django.utils import translation

from exchange.auctions import store
from exchange.auctions.live import CLOCK
from exchange.auctions.rules import coal
from exchange.audit import services as audit
from exchange.coal import notices, pricing, selectors
from exchange.coal.models import CURRENCY, BookOrder, CoalSession, PriceBreach
from exchange.coal.terms import terms_of
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.records import to_data
from exchange.core.stamp import Stamp
from exchange.core.waiting import Busy, is_serving_a_read
from exchange.core.words import _, grouped
from exchange.corridors.checks import Corridors
from exchange.corridors.rules import Stage
from exchange.deals.desk import desk
from exchange.markets.selectors import Markets
from exchange.markets.services import cover_terms_from

LATE_AFTER = timedelta(minutes=5)  # Several ticks of the schedule.
State = CoalSession.State


def advance(*, now: datetime) -> None:
    unfinished = CoalSession.objects.filter(state__in=(State.SCHEDULED, State.RUNNING), starts_at__lte=now)
    for number in unfinished.order_by("starts_at", "pk").values_list("pk", flat=True):
        current(number, now)


def current(number: int, now: datetime) -> CoalSession:
    row = selectors.session(number)
    if _is_due(row, now):
        try:
            with books_locked():
                if _is_due(row := selectors.session(number), now):
                    _move_on(row, Stamp(CLOCK, now))
        except Busy:  # A screen shows the session as it stands, and its next look moves it on.
            if not is_serving_a_read():
                raise
    return row


def _is_due(row: CoalSession, now: datetime) -> bool:
    if row.state == State.RUNNING:
        return now >= row.closes_at
    return row.state == State.SCHEDULED and not row.any_hour and now >= row.starts_at


def _move_on(row: CoalSession, stamp: Stamp) -> None:
    """One that lacks only a base price can still open for what is left of its hour."""
    if row.state == State.SCHEDULED:
        with translation.override("ru"):  # The reason is stored, and public.
            is_over = stamp.at >= row.closes_at
            why = obstacle(row, row.starts_at) or _("The trading system was not available during its hour.") * is_over
        if why and (is_over or selectors.suspension()):
            call_off(row, why, stamp)
        elif not why:
            row.opened_late = stamp.at > row.starts_at + LATE_AFTER
            try_to_open(row, row.starts_at, stamp)
    if row.state == State.RUNNING and stamp.at >= row.closes_at:
        close(row, stamp)


def obstacle(row: CoalSession, at: datetime) -> str:
    """Why it could not open then; blank if it could."""
    try:
        _opening_prices(row, at)
    except Refused as refusal:
        return str(refusal)
    return ""


def _opening_prices(row: CoalSession, at: datetime) -> tuple[pricing.Base, coal.Parameters]:
    """The corridor as it stands then holds for the whole session (Regulation on the price corridor, clause 5.2)."""
    specification = row.specification
    if suspended := selectors.suspension():
        raise Refused(_("Trading in coal is suspended: {reason}").format(reason=suspended.reason))
    if (base := pricing.base_price(specification, row.day)) is None:
        raise Refused(_("{code} has no base price. Staff must enter one.").format(code=specification))
    terms = Markets().terms(row.market, row.day)
    if terms.collateral_percent and terms.currency != CURRENCY and terms.notional_price is None:
        raise Refused(_("The market's collateral must be in tenge, or have a notional price."))
    given = {"quotation": "", **terms_of(row)}
    bounds = Corridors(specification.group).bounds(stage=Stage.TRADING, at=at, currency=CURRENCY, terms=given)
    parameters = coal.Parameters(base.price, row.lot_tonnes, specification.basis, bounds.lower, bounds.upper)
    if bounds.lower is not None and bounds.lower > parameters.cap:
        said = _(
            "No price of {code} would be allowed: the corridor starts at {lower}, and the base price allows "
            "{cap} at most. Staff must change one of them."
        )
        raise Refused(said.format(code=specification, lower=grouped(bounds.lower), cap=grouped(parameters.cap)))
    return base, parameters


def try_to_open(row: CoalSession, at: datetime, stamp: Stamp) -> str:
    """With the books locked. Gives the reason if it cannot."""
    for other in selectors.sessions().filter(specification=row.specification, state=State.RUNNING):
        if at < other.closes_at:
            return _("Coal session {number} is under way.").format(number=other)
        close(other, stamp)
    if why := obstacle(row, at):
        return why
    base, parameters = _opening_prices(row, at)
    cover_terms_from(row.market, [row.day])
    row.state, row.started_at, row.base_session, row.base_entry = State.RUNNING, at, base.session, base.entry
    row.needs_collateral = bool(Markets().terms(row.market, row.day).collateral_percent)
    header = {"rulebook": coal.RULEBOOK, **to_data(parameters), "specification": row.specification.code}
    row.machine = {"parameters": header, "now": 0, "base_source": base.entry.source if base.entry else ""}
    row.save()
    audit.record(stamp, "auction.started", row, base_price=base.price)
    return ""


def close(row: CoalSession, stamp: Stamp, *, reason: str = "") -> None:
    """With the books locked. What is left is annulled and its collateral freed. A `reason` stops it before its time."""
    at = row.milliseconds_at(stamp.at) if reason else coal.CLOSES_AT
    store.append(
        row,
        coal.Command(at, coal.CommandKind.STOP if reason else coal.CommandKind.TICK, reason=reason),
        actor=stamp.actor,
    )
    for duty in () if reason or row.opened_late else pricing.duties(row):
        breach = PriceBreach.objects.create(session=row, **vars(duty))
        notices.tell_of_breach(breach, stamp.at)
    left = row.book.filter(state=BookOrder.State.OPEN)
    desk().free_orders([row.code_of(name) for name in left.values_list("name", flat=True)], stamp)
    left.update(state=BookOrder.State.ANNULLED)
    row.state, row.reason = State.ENDED, reason
    row.save()
    audit.record(stamp, "auction.ended", row, reason=reason)


def call_off(row: CoalSession, reason: str, stamp: Stamp) -> None:
    row.state, row.reason = State.CANCELLED, reason
    row.save()
    audit.record(stamp, "auction.cancelled", row, reason=reason)
    notices.tell_of_cancelling(row, stamp.at)
