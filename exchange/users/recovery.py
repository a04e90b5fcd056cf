"""A new password through a link by mail, for a member's users.

Staff get no link. Two of them must agree to a change, and whoever could read a colleague's mail, or run the mail
server, would be both.
"""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.db import transaction
from django.db.models import QuerySet
from django.utils.http import base36_to_int

from exchange.audit import services as audit
from exchange.audit.models import Event
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.users import services
from exchange.users.models import MEMBERS_ROLES, User

LIFE_MINUTES = 30
LIFE = timedelta(minutes=LIFE_MINUTES)
# Counted over a link's own life. So a stranger who uses them up leaves the owner with links that still work.
MOST_LINKS = 3
_ISSUED = "user.recovery-asked"
_KEY = re.compile(r"(?P<user>[0-9]{1,9})-(?P<token>[0-9a-z]{1,13}-[0-9a-f]{32})")


@dataclass(frozen=True)
class Link:
    """`key` is as good as the password, and is never stored or logged."""

    user: User
    key: str


class _Tokens(PasswordResetTokenGenerator):
    """Django's token lapses with a new password, address or sign-in. This one also with a new role or member."""

    def __init__(self, at: datetime) -> None:
        super().__init__()
        self._at = at

    def _now(self) -> datetime:
        return self._at.astimezone(UTC).replace(tzinfo=None)

    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        return f"{super()._make_hash_value(user, timestamp)}:{user.role}:{user.member_id}"

    def is_live(self, user: User, token: str) -> bool:
        age = self._num_seconds(self._now()) - base36_to_int(token.partition("-")[0])
        return self.check_token(user, token) and age < LIFE.total_seconds()


def _eligible() -> QuerySet[User]:
    return User.objects.filter(is_active=True, role__in=MEMBERS_ROLES).exclude(email="")


def issue_links(*, address: str, stamp: Stamp) -> list[Link]:
    """A link for each user with this mail address, less those who have had their fill."""
    with transaction.atomic():
        links = []
        for user in _eligible().filter(email__iexact=address).select_for_update().order_by("pk"):
            subject = services.subject(user.username)
            if Event.objects.filter(subject=subject, action=_ISSUED, at__gt=stamp.at - LIFE).count() < MOST_LINKS:
                audit.record(stamp, _ISSUED, subject)
                links.append(Link(user, f"{user.pk}-{_Tokens(stamp.at).make_token(user)}"))
        if not links:  # Recorded too, so that the answer takes as long. What was typed is not kept.
            audit.record(stamp, "user.recovery-refused", services.subject("?"))
    return links


def holder_of(key: str, *, at: datetime, lock: bool = False) -> User:
    """Whose link this is. The refusal is the same whatever is wrong with it."""
    users = _eligible().select_for_update() if lock else _eligible()
    parts = _KEY.fullmatch(key)
    user = users.filter(pk=parts["user"]).first() if parts else None
    if parts and user and _Tokens(at).is_live(user, parts["token"]):
        return user
    said = _("This link no longer works. A link works once, for {minutes} minutes, and only until you next sign in.")
    raise Refused(said.format(minutes=LIFE_MINUTES))


def recover(*, key: str, password_hash: str, stamp: Stamp) -> User:
    """Set the password, which ends the user's sign-ins and all their links. A second factor stays on."""
    with transaction.atomic():
        user = holder_of(key, at=stamp.at, lock=True)
        return services.change_user(username=user.username, password_hash=password_hash, stamp=stamp)
