import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused, SMTPResponseException, SMTPSenderRefused

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import translation

from exchange.audit import services as audit
from exchange.core.stamp import Stamp
from exchange.members.models import Member
from exchange.notices.models import Notice
from exchange.users.models import User

RETRY_AFTER = timedelta(minutes=5)
GIVE_UP_AFTER = timedelta(days=3)  # By then the news would mislead.
SENT_AT_ONCE = 200
_TOO_LARGE = 552
_OF_THE_SERVER = (421, 530, 535)  # It is closing, or wants Troy to sign in.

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
    return Notice.objects.filter(sent_at=None, refused_at=None, queued_at__gt=now - GIVE_UP_AFTER)


def refused(now: datetime) -> QuerySet[Notice]:
    """The recent mail that the server has refused for good."""
    return Notice.objects.filter(sent_at=None, refused_at__gt=now - GIVE_UP_AFTER)


def send_again(*, notices: QuerySet[Notice], stamp: Stamp) -> int:
    """Put those of these that were refused back in the queue, and say how many there were."""
    with transaction.atomic():
        again = notices.filter(sent_at=None).exclude(refused_at=None)
        if count := again.update(refused_at=None, tried_at=None, error="", queued_at=stamp.at):
            audit.record(stamp, "mail.requeued", "mail", count=count)
    return count


def send_queued(*, now: datetime) -> None:
    """Send the mail that is due. A crash between sending and recording it sends that mail twice; none is lost."""
    if not settings.EMAIL_HOST:
        return
    due = unsent(now).filter(Q(tried_at=None) | Q(tried_at__lte=now - RETRY_AFTER))
    due = due.order_by(F("tried_at").asc(nulls_first=True), "id")  # Mail that has failed before waits behind the rest.
    for _ in range(SENT_AT_ONCE):
        with transaction.atomic():
            notice = due.select_for_update(skip_locked=True).first()
            if notice is None:
                return
            failure = _send(notice)
            notice.tried_at, notice.sent_at = now, None if failure else now
            notice.error, notice.refused_at = cause_of(failure) if failure else "", now if _is_final(failure) else None
            notice.save()
        if failure and not (_is_final(failure) or _reply_to_mail(failure)):
            return  # The server is down; the rest would only wait out their timeouts too.


def _send(notice: Notice) -> Exception | None:
    try:
        EmailMessage(f"[Troy] {notice.subject}", notice.body, to=[notice.address]).send()
    except (
        OSError,
        ValueError,
    ) as failure:  # smtplib's errors are the first; an address that cannot be sent, the second.
        log.warning("notice.failed", extra={"key": notice.key, "error": cause_of(failure)})
        return failure
    return None


def _reply_to_mail(failure: Exception | None) -> int | None:
    """The server's code, if it refused this one mail, and not Troy as a sender or all mail for now."""
    code = None
    if isinstance(failure, SMTPRecipientsRefused):
        code = next(iter(failure.recipients.values()))[0]
    elif isinstance(failure, SMTPDataError) or (
        isinstance(failure, SMTPSenderRefused) and failure.smtp_code == _TOO_LARGE
    ):
        code = failure.smtp_code
    return None if code in _OF_THE_SERVER else code


def _is_final(failure: Exception | None) -> bool:
    # A certificate that fails its check is a ValueError too, and is the server's fault.
    is_malformed = isinstance(failure, ValueError) and not isinstance(failure, OSError)
    return is_malformed or (_reply_to_mail(failure) or 0) >= 500


def cause_of(failure: Exception) -> str:
    """A failure to send, as the server's own reply where there is one."""
    if isinstance(failure, SMTPRecipientsRefused):
        code, reply = next(iter(failure.recipients.values()))
    elif isinstance(failure, SMTPResponseException):
        code, reply = (
            failure.smtp_code,
            failure.smtp_error if isinstance(failure.smtp_error, bytes) else failure.smtp_error.encode(),
        )
    else:
        return str(failure) or type(failure).__name__
    return f"{code} {' '.join(reply.decode(errors='replace').replace(chr(0), '').split())}"
