"""Opening and closing sessions. Whoever looks moves a session on, so neither waits for a worker."""

from datetime import datetime, timedelta

from django.utils import translation

from exchange.auctions import pulse, store
from exchange.auctions.live import CLOCK
from exchange.auctions.rules import coal
from exchange.audit import services as audit
from exchange.coal import agency, notices, outages, pricing, selectors, stays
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

ON_THE_DOT = timedelta(
    seconds=2
)  # Opened within this, it runs from its announced time. It is too short to be an outage.
LATE_AFTER = timedelta(minutes=5)  # Several ticks of the schedule.
LATEST_OPENING = timedelta(minutes=30)  # Any later, most of it would fall outside the hour that was announced.
State = CoalSession.State


def advance(*, now: datetime) -> None:
    """For the schedule."""
    agency.mail_what_is_owed(now)
    for number in (row.pk for row in _on_days_off()):
        with books_locked():
            for row in _on_days_off(pk=number):
                with translation.override("ru"):  # The reason is stored, and public.
                    why = _day_off_sentence(row)
                call_off(row, why, Stamp(CLOCK, now))
    for number in _unfinished(now):
        caught_up(number, now)


def look(*, now: datetime) -> None:
    """For a trader's list of sessions."""
    for number in _unfinished(now):
        current(number, now)


def _unfinished(now: datetime) -> list[int]:
    rows = CoalSession.objects.filter(state__in=(State.SCHEDULED, State.RUNNING), starts_at__lte=now)
    return list(rows.order_by("starts_at", "pk").values_list("pk", flat=True))


def current(number: int, now: datetime) -> CoalSession:
    """For a web request. That it got here shows that any outage is over."""
    row = selectors.session(number)
    if row.state == State.RUNNING:
        pulse.outages_for_trader(after=now, now=now)
    return _moved_on(row, now, heard=now)


def caught_up(number: int, now: datetime) -> CoalSession:
    """For the schedule and the command line, which work on when traders cannot reach the exchange."""
    return _moved_on(selectors.session(number), now, heard=pulse.heard_until(now))


def _moved_on(row: CoalSession, now: datetime, *, heard: datetime) -> CoalSession:
    if _is_due(row, now, heard):
        try:
            with books_locked():
                if _is_due(row := selectors.session(row.pk), now, heard):
                    if row.state == State.RUNNING:
                        _run(row, Stamp(CLOCK, now), heard)
                    else:
                        _open(row, Stamp(CLOCK, now))
        except Busy:  # A screen shows the session as it stands, and its next look moves it on.
            if not is_serving_a_read():
                raise
    return row


def _is_due(row: CoalSession, now: datetime, heard: datetime) -> bool:
    if row.state == State.RUNNING:
        return heard >= row.closes_at or outages.outlasts_day(row, heard, now) or bool(outages.unjournalled(row))
    return row.state == State.SCHEDULED and not row.any_hour and now >= row.starts_at


def _run(row: CoalSession, stamp: Stamp, heard: datetime) -> None:
    """`heard` is the last moment at which traders are known to have been able to reach it."""
    for outage in outages.unjournalled(row):
        if outages.outlasts_day(row, outage.began_at, outage.ended_at):
            return _abandon(row, outage.began_at, stamp)
        outages.journal(row, outage, stamp)
    if heard >= row.closes_at:
        close(row, stamp)
    elif outages.outlasts_day(row, heard, stamp.at):
        _abandon(row, heard, stamp)
    return None


def _abandon(row: CoalSession, since: datetime, stamp: Stamp) -> None:
    """The outage is journalled, or a replay would take the session to have closed by itself."""
    outages.journal_start(row, since)
    with translation.override("ru"):
        why = _("The trading system was not available for the rest of the day.")
    close(row, stamp, reason=why)


def _open(row: CoalSession, stamp: Stamp) -> None:
    """One that opens late still has its whole hour (clause 2, item 6)."""
    delay = stamp.at - row.starts_at
    at = row.starts_at if delay <= ON_THE_DOT else stamp.at
    with translation.override("ru"):  # The reason is stored, and public.
        why, too_late = obstacle(row, at), _("It could not open within half an hour of its time.")
    if delay > LATEST_OPENING or (why and (selectors.suspension() or _is_on_day_off(row))):
        call_off(row, why or too_late, stamp)
    elif not why:
        row.opened_late = delay > LATE_AFTER
        if not try_to_open(row, at, stamp) and row.opened_late:
            notices.tell_of_new_hours(row, at, stamp.at)


def _is_on_day_off(row: CoalSession, markets: Markets | None = None) -> bool:
    return not (row.any_hour or (markets or Markets()).calendar(row.market).is_working(row.day))


def _on_days_off(**which: object) -> list[CoalSession]:
    rows, markets = selectors.sessions().filter(state=State.SCHEDULED, **which).order_by("pk"), Markets()
    return [row for row in rows if _is_on_day_off(row, markets)]


def _day_off_sentence(row: CoalSession) -> str:
    return _("{day} is not a trading day of this market.").format(day=row.day)


def calendar_warnings() -> list[str]:
    """For whoever edits the calendar."""
    said = _("Coal session {number} is set for {day}, which is now a day off, so it will be cancelled.")
    return [said.format(number=row, day=row.day) for row in _on_days_off()]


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
    if _is_on_day_off(row):
        raise Refused(_day_off_sentence(row))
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
    if not agency.is_told(row):
        said = _("Coal session {number} cannot open unless the competition agency has had notice of it by {day}.")
        raise Refused(said.format(number=row, day=agency.due_on(row)))
    return base, parameters


def try_to_open(row: CoalSession, at: datetime, stamp: Stamp) -> str:
    """With the books locked. Gives the reason if it cannot."""
    for other in selectors.sessions().filter(specification=row.specification, state=State.RUNNING):
        # Whoever opens this one may not have looked at that one, and so not have ended its outage.
        _run(other, stamp, pulse.heard_until(stamp.at))
        if other.state == State.RUNNING:
            return _("Coal session {number} is under way.").format(number=other)
    if why := obstacle(row, at):
        return why
    base, parameters = _opening_prices(row, at)
    cover_terms_from(row.market, [row.day])
    row.state, row.started_at, row.base_session, row.base_entry = State.RUNNING, at, base.session, base.entry
    row.base_correction = base.correction
    row.needs_collateral = bool(Markets().terms(row.market, row.day).collateral_percent)
    header = {"rulebook": coal.RULEBOOK, **to_data(parameters), "specification": row.specification.code}
    row.machine = {"parameters": header, "now": 0, "base_source": base.source}
    row.save()
    audit.record(stamp, "auction.started", row, base_price=base.price)
    return ""


def stop(row: CoalSession, reason: str, stamp: Stamp) -> None:
    """With the books locked, once it has `caught_up`. If it is past its time by then, it is in an outage."""
    if stamp.at >= row.closes_at:
        outages.journal_start(row, pulse.heard_until(stamp.at))
    close(row, stamp, reason=reason)


def close(row: CoalSession, stamp: Stamp, *, reason: str = "") -> None:
    """With the books locked. What is left is annulled and its collateral freed. A `reason` stops it before its time."""
    at = row.milliseconds_at(stamp.at) if reason else row.timer.closes_at
    store.append(
        row,
        coal.Command(at, coal.CommandKind.STOP if reason else coal.CommandKind.TICK, reason=reason),
        actor=stamp.actor,
    )
    for duty in () if reason or row.opened_late else pricing.duties(row):
        breach = PriceBreach.objects.create(session=row, **vars(duty))
        notices.tell_of_breach(breach, stamp.at)
    row.offered = None if reason else stays.offered(row)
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
