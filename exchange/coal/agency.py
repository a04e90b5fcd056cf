"""The competition agency's notice of trading, without which no session opens (clause 25)."""

from collections import defaultdict
from datetime import date, datetime

from django.conf import settings
from django.db.models import Min, Q

from exchange.audit import services as audit
from exchange.coal import notices, selectors
from exchange.coal.models import AgencyNotice, CoalSession
from exchange.coal.rules import plans
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.markets.selectors import Markets
from exchange.notices.models import Notice


def due_on(row: CoalSession) -> date:
    """It is fixed at the announcement, so a holiday that is declared later spoils no notice."""
    return row.notice_due or plans.notice_due(trading_day=row.day, calendar=Markets().calendar(row.market))


def _key_of(row: CoalSession) -> str:
    """Format 1 stored none, but the sessions of one announcement share its moment."""
    if row.notice_key:
        return row.notice_key
    together = CoalSession.objects.filter(published_at=row.published_at, any_hour=False, notice_key="")
    return notices.announcement_key(together.aggregate(first=Min("pk"))["first"] or row.pk)


def told_on(row: CoalSession) -> date | None:
    """The first day on which the mail server took the agency's notice, or on which staff say that it was given."""
    key = _key_of(row)
    mail = Notice.objects.filter(
        Q(key=notices.agency_key(key)) | Q(key=key, address__in=settings.TROY_COAL_AGENCY_MAIL)
    )
    sent_at = mail.aggregate(at=Min("sent_at"))["at"]
    days = (sent_at and selectors.day_at(sent_at), row.agency_notices.aggregate(day=Min("day"))["day"])
    return min(filter(None, days), default=None)


def is_told(row: CoalSession) -> bool:
    return row.any_hour or (told_on(row) or date.max) <= due_on(row)


def _coming() -> dict[str, list[CoalSession]]:
    """By announcement."""
    found = defaultdict(list)
    for row in selectors.sessions().filter(state=CoalSession.State.SCHEDULED, any_hour=False).order_by("pk"):
        found[_key_of(row)].append(row)
    return found


def untold() -> list[CoalSession]:
    """Of each announcement, the first coming session that lacks its notice."""
    firsts = (next((row for row in rows if not is_told(row)), None) for rows in _coming().values())
    return [row for row in firsts if row]


def mail_what_is_owed(now: datetime) -> None:
    """The agency's address may have been set, or put right, since the announcement."""
    for key, rows in _coming().items() if settings.TROY_COAL_AGENCY_MAIL else ():
        in_time = [row for row in rows if selectors.day_at(now) <= due_on(row)]
        if in_time and not is_told(in_time[0]):
            notices.tell_agency(key, in_time, now)


def record_notice(*, number: int, day: date, evidence: str, stamp: Stamp) -> list[CoalSession]:
    """Of a session and those announced with it. Gives those for which it came in time. Safe to repeat."""
    with books_locked():
        row = selectors.session(number)
        if day > selectors.day_at(stamp.at):
            raise Refused(_("{day} has not come yet.").format(day=day))
        if row.state != CoalSession.State.SCHEDULED or row.any_hour:
            raise Refused(_("Coal session {number} does not wait for a notice.").format(number=row))
        if day > due_on(row):
            said = _("Coal session {number} needed notice by {day}. Cancel it, and announce another.")
            raise Refused(said.format(number=row, day=due_on(row)))
        covered = [each for each in _coming()[_key_of(row)] if day <= due_on(each)]
        for each in covered:
            made = {"made_at": stamp.at, "made_by": stamp.actor}
            if AgencyNotice.objects.get_or_create(session=each, day=day, evidence=evidence, defaults=made)[1]:
                audit.record(stamp, "coal.agency-told", each, day=str(day), evidence=evidence)
    return covered
