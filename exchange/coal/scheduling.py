"""Announcing, cancelling and suspending sessions."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from exchange.auctions.rules import coal
from exchange.audit import services as audit
from exchange.coal import clock, notices, selectors
from exchange.coal.models import CoalSession, Specification, Suspension
from exchange.coal.rules import delivery, plans
from exchange.core.errors import Conflict, Refused
from exchange.core.labels import word
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.markets.selectors import Markets
from exchange.markets.services import cover_terms_from

MOST_DAYS, MOST_SPECIFICATIONS, MOST_DAYS_AHEAD = plans.OFFERING_DAYS, 50, 366
LATEST_START = time(23)  # So that a session has one day.
State = CoalSession.State
_UNUSED = {"bid_seconds": 0, "pre_trade_seconds": 0, "correction_seconds": 0, "closing_seconds": 0}


def announce(*, specifications: Sequence[str], day: date, at: time, days: int = 1, stamp: Stamp) -> list[CoalSession]:
    """A session of each instrument on each of so many working days, with one notice of them all. Safe to repeat."""
    with books_locked():
        market, today = selectors.market(), selectors.day_at(stamp.at)
        if not today <= day <= today + timedelta(MOST_DAYS_AHEAD):
            raise Refused(_("The trading day must be today, or within {most} days.").format(most=MOST_DAYS_AHEAD))
        cover_terms_from(market, [today, day])
        calendar = Markets().calendar(market)
        if not calendar.is_working(day):
            raise Refused(_("{day} is not a trading day of this market.").format(day=day))
        if at > LATEST_START:
            raise Refused(_("A session must start by 23:00, so that it ends on its day."))
        wanted = [
            (each, datetime.combine(calendar.after(day, passed), at, selectors.ZONE))
            for passed in range(days)
            for each in dict.fromkeys(map(selectors.specification, specifications))
        ]
        found = [_standing(*pair) for pair in wanted]
        if not all(found):
            _require_notice(day, plans.earliest_trading_day(notice_day=today, calendar=calendar))
        made = [row or add_session(*pair, stamp) for row, pair in zip(found, wanted, strict=True)]
        if new := [row for row in made if row not in found]:
            for row in new:
                row.notice_key = notices.announcement_key(new[0].pk)
                row.notice_due = plans.notice_due(trading_day=row.day, calendar=calendar)
            CoalSession.objects.bulk_update(new, ["notice_key", "notice_due"])
            notices.tell_of_sessions(new, stamp.at)
    return made


def _require_notice(day: date, earliest: date) -> None:
    if day < earliest:
        raise Refused(
            _("Trading needs five working days of notice, so its first day can be {day} at the earliest.").format(
                day=earliest
            )
        )


def _standing(specification: Specification, starts_at: datetime) -> CoalSession | None:
    """An instrument's sessions do not overlap, since each takes its base price from those before."""
    hour = timedelta(seconds=coal.SESSION_SECONDS)
    near = selectors.sessions().filter(
        specification=specification, any_hour=False, starts_at__gt=starts_at - hour, starts_at__lt=starts_at + hour
    )
    found = near.exclude(state=State.CANCELLED).first()
    if found and found.starts_at != starts_at:
        raise Conflict(_("Auction {number} is already set for that time.").format(number=found))
    return found


def add_session(
    specification: Specification, starts_at: datetime, stamp: Stamp, *, any_hour: bool = False
) -> CoalSession:
    """With the books locked. One of `any_hour` is for the demo: it needs no notice, and staff start it."""
    row = CoalSession(
        market=selectors.market(), specification=specification, starts_at=starts_at, any_hour=any_hour, **_UNUSED
    )
    row.is_double, row.step, row.trading_seconds, row.published_at = (
        True,
        Decimal("0.01"),
        coal.SESSION_SECONDS,
        stamp.at,
    )
    _set_day(row, selectors.day_at(starts_at))
    row.save()
    audit.record(stamp, "auction.scheduled", row, specification=specification.code)
    return row


def _set_day(row: CoalSession, day: date) -> None:
    kind = delivery.Delivery(row.specification.delivery)
    shipping = delivery.window(delivery=kind, trading_day=day)
    if shipping is None:
        said = _(
            "{code} is a term contract of six months or more up to December, so it trades only from October to April."
        )
        raise Refused(said.format(code=row.specification))
    row.day, row.first_month, row.last_month = day, shipping.first_month, shipping.last_month
    row.lot_wagons = delivery.lot_wagons(delivery=kind, wagons=row.specification.wagons, shipping=shipping)


def start(*, number: int, stamp: Stamp) -> CoalSession:
    """Only one of `any_hour`: the others open by the clock. Safe to repeat."""
    with books_locked():
        if (row := selectors.session(number)).started_at:
            return row
        _require_scheduled(row)
        if not row.any_hour:
            raise Refused(_("It opens by itself at its time."))
        _set_day(row, selectors.day_at(stamp.at))
        if why := clock.try_to_open(row, stamp.at, stamp):
            raise Refused(why)
    return row


def _require_scheduled(row: CoalSession) -> None:
    if row.state != State.SCHEDULED:
        said = _("That cannot be done to auction {number}, whose state is: {state}.")
        raise Conflict(said.format(number=row, state=word(row.state)))


def cancel(*, number: int, reason: str, stamp: Stamp) -> CoalSession:
    """Before it starts. Those who had notice of it are told. Safe to repeat."""
    with books_locked():
        if (row := clock.caught_up(number, stamp.at)).state != State.CANCELLED:
            _require_scheduled(row)
            clock.call_off(row, reason, stamp)
    return row


def suspend(*, reason: str, stamp: Stamp) -> Suspension:
    """Sessions under way stop at once, and none opens until trading resumes (clause 26). Safe to repeat."""
    with books_locked():
        if found := selectors.suspension():
            return found
        clock.advance(now=stamp.at)
        made = Suspension.objects.create(reason=reason, started_at=stamp.at)
        for row in selectors.sessions().filter(state=State.RUNNING):
            clock.stop(row, reason, stamp)
        audit.record(stamp, "coal.suspended", made.pk, reason=reason)
        notices.tell_of_suspension(made, stamp.at)
    return made


def resume(*, stamp: Stamp) -> None:
    """Safe to repeat."""
    with books_locked():
        if found := selectors.suspension():
            clock.advance(now=stamp.at)
            found.ended_at = stamp.at
            found.save()
            audit.record(stamp, "coal.resumed", found.pk)
            notices.tell_of_suspension(found, stamp.at)
