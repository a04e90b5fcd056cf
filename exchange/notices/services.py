import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from smtplib import SMTPRecipientsRefused

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import translation

from exchange.members.models import Member
from exchange.notices.models import Notice
from exchange.users.models import User

RETRY_AFTER = timedelta(minutes=5)
GIVE_UP_AFTER = timedelta(days=3)  # By then the news would mislead.
SENT_AT_ONCE = 200

log = logging.getLogger("troy.notices")


@dataclass(frozen=True)
class Message:
    subject: str
    body: str


def notify(*, key: str, address: str, compose: Callable[[], Message], at: datetime, language: str = "") -> None:
    """Queue a mail, unless this event was already told to this address. With no language, it is in both."""
    if Notice.objects.filter(key=key, address=address).exists():
        return
    versions = []
    for code in [language] if language else [code for code, _name in settings.LANGUAGES]:
        with translation.override(code):
            versions.append(compose())
    subject = " ".join(" / ".join(version.subject for version in versions).split())
    body = "\n\n".join(f"{version.subject}\n\n{version.body}" for version in versions)
    Notice.objects.get_or_create(key=key, address=address, defaults={"subject": subject, "body": body, "queued_at": at})


def notify_staff(
    *, key: str, compose: Callable[[], Message], at: datetime, to: Callable[[User], bool] = lambda user: user.can_act
) -> None:
    """Queue a mail to staff, each in their language. By default, to every operator and supervisor with an address."""

    def with_link() -> Message:
        message = compose()
        return Message(message.subject, f"{message.body}\n\n{settings.TROY_URL}".rstrip())

    for user in User.objects.exclude(email="").order_by("id"):
        if to(user):
            notify(key=key, address=user.email, compose=with_link, at=at, language=user.language)


def member_addresses(member_ids: Iterable[int]) -> dict[int, dict[str, str]]:
    """By member: its own address and its brokers', each with its language. Its own has none, and so gets both."""
    wanted = list(member_ids)
    found: dict[int, dict[str, str]] = defaultdict(dict)
    for member_id, address in Member.objects.filter(pk__in=wanted).exclude(email="").values_list("id", "email"):
        found[member_id][address] = ""
    brokers = User.objects.filter(member__in=wanted, is_active=True).exclude(email="").order_by("id")
    for member_id, address, language in brokers.values_list("member_id", "email", "language"):
        found[member_id].setdefault(address, language)
    return found


def notify_member(*, key: str, member_id: int, compose: Callable[[], Message], at: datetime, page: str = "") -> None:
    """Queue a mail to a member and its brokers.

    `page` is the path of a page of the portal, which the mail links to if `TROY_URL` is set.
    """

    def with_link() -> Message:
        message = compose()
        return Message(message.subject, message.body + (f"\n\n{settings.TROY_URL}{page}" if settings.TROY_URL else ""))

    for address, language in member_addresses([member_id])[member_id].items():
        notify(key=key, address=address, compose=with_link, at=at, language=language)


def unsent(now: datetime) -> QuerySet[Notice]:
    """The queued mail that has not gone out, and has not been given up on."""
    return Notice.objects.filter(sent_at=None, queued_at__gt=now - GIVE_UP_AFTER)


def send_queued(*, now: datetime) -> None:
    """Send the mail that is due. A crash between sending and recording it sends that mail twice; none is lost."""
    if not settings.EMAIL_HOST:
        return
    due = unsent(now).filter(Q(tried_at=None) | Q(tried_at__lte=now - RETRY_AFTER)).order_by("id")
    for _ in range(SENT_AT_ONCE):
        with transaction.atomic():
            notice = due.select_for_update(skip_locked=True).first()
            if notice is None:
                return
            failure = _send(notice)
            notice.tried_at, notice.sent_at, notice.error = now, None if failure else now, str(failure or "")
            notice.save()
        if failure and not isinstance(failure, SMTPRecipientsRefused):
            return  # The server is down; the rest would only wait out their timeouts too.


def _send(notice: Notice) -> OSError | None:
    try:
        EmailMessage(f"[Troy] {notice.subject}", notice.body, to=[notice.address]).send()
    except OSError as failure:  # Which smtplib's errors are too.
        log.warning("notice.failed", extra={"key": notice.key, "error": str(failure)})
        return failure
    return None
