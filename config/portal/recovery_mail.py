"""The mail of password recovery."""

import logging
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

from django.conf import settings
from django.core.mail import EmailMessage
from django.urls import reverse
from django.utils import translation

from exchange.core.words import _
from exchange.notices.services import Message, cause_of, notify
from exchange.users.models import User
from exchange.users.recovery import LIFE_MINUTES, Link

log = logging.getLogger("troy.notices")

# Staff can read the queue of notices, and the task broker is another place that would hold the link. So it goes
# straight to the mail server, but from a thread: an answer that waited for it would tell that the address is known.
SENDER = ThreadPoolExecutor(1, thread_name_prefix="recovery-mail")


def is_available() -> bool:
    """Without `TROY_URL` a link could only take its host from the request, which a stranger writes."""
    return bool(settings.EMAIL_HOST and settings.TROY_URL)


def send_link(link: Link) -> None:
    # In the query, because the log of requests keeps each path.
    url = settings.TROY_URL.rstrip("/") + reverse("new_password", query={"key": link.key})
    with translation.override(link.user.language):
        subject = _("Choose a new password")
        paragraphs = (
            _("Someone asked for a new password for the user {name}. To choose one, open this link:").format(
                name=link.user.username
            ),
            url,
            _(
                "It works once, for {minutes} minutes. If you did not ask, do nothing: your password stays as it is."
            ).format(minutes=LIFE_MINUTES),
        )
    mail = EmailMessage(f"[Troy] {subject}", "\n\n".join(paragraphs), to=[link.user.email])
    SENDER.submit(_send, mail, link.user.username)


def _send(mail: EmailMessage, username: str) -> None:
    try:
        mail.send()
    except (OSError, ValueError) as failure:
        log.warning("recovery.mail-failed", extra={"user": username, "error": cause_of(failure)})


def tell_of_new_password(user: User, at: datetime) -> None:
    def compose() -> Message:
        text = _(
            "The password of the user {name} was changed at {at}, through a link sent to this address. "
            "If that was not you, tell the exchange at once."
        )
        return Message(_("Your password is changed."), text.format(name=user.username, at=at))

    key = f"password:{user.pk}:{at.isoformat()}"
    notify(key=key, address=user.email, compose=compose, at=at, language=user.language)
