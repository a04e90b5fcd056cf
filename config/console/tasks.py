"""One thing that waits for a person."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from django.urls import reverse

from exchange.console.pages import Button
from exchange.core.words import _
from exchange.users.models import Role, User

CLEARING = (Role.OPERATOR, Role.SUPERVISOR)
SUPERVISORS = (Role.SUPERVISOR,)
REGISTRARS = (Role.REGISTRAR, Role.SUPERVISOR)
AUCTIONEERS = (Role.AUCTIONEER, *CLEARING)


@dataclass(frozen=True)
class Task:
    topic: str
    text: str
    button: Button | None = None
    roles: Collection[str] = CLEARING  # Who can deal with it.
    is_urgent: bool = False  # Money or a deadline is at stake now.
    posts: bool = False  # Its button does the deed, and opens no page.
    author: str = ""  # Who asked, and so cannot decide.
    since: datetime | None = None

    def is_for(self, user: User) -> bool:
        return user.role in self.roles and user.username != self.author


def opening(page: str, *arguments: object, **query: str) -> Button:
    return Button(_("Open"), reverse(f"admin:{page}", args=arguments, query=query))
