"""A page of the portal. An app lists its own as `PAGES` in its `portal.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.http import HttpResponse

from exchange.core.declared import Declared
from exchange.core.hooks import Hook
from exchange.core.routes import Route
from exchange.members.models import Member
from exchange.users.audiences import Audience

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


HAS_FUTURES = Hook[bool]("whether the exchange has a futures market")


def is_in_futures(member: Member) -> bool:
    """That market is the only one with accounts."""
    return member.accounts.exists() and HAS_FUTURES()


def everyone(member: Member) -> bool:
    return True


@dataclass(frozen=True)
class Tab:
    """A tab that is not for a member is only out of sight: its page still opens."""

    title: "StrOrPromise"
    place: int  # Tabs stand in this order. The places in use are tens, so that a new tab can go between.
    is_for: Callable[[Member], bool] = is_in_futures


@dataclass(frozen=True)
class Page:
    """The view gets a `Visit`, and the route's parts by name.

    By default staff may read a page as any member, so that they see what a broker on the phone sees. A page that acts
    for a member must be for `Audience.BROKERS` or, if it also shows what observers should see, for `Audience.MEMBERS`.
    The gate refuses whatever an observer posts, so the view has only to hide its buttons, by `Visit.may_act`.
    """

    route: Route
    view: Callable[..., HttpResponse]
    tab: Tab | None = None
    audience: Audience = Audience.SIGNED_IN


DECLARED_PAGES = Declared[Page]("portal", "PAGES")
