"""A page of the portal. An app lists its own as `PAGES` in its `portal.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.http import HttpResponse

from exchange.core.declared import Declared
from exchange.core.routes import Route
from exchange.users.audiences import Audience

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Tab:
    title: "StrOrPromise"
    place: int  # Tabs stand in this order. The places in use are tens, so that a new tab can go between.


@dataclass(frozen=True)
class Page:
    """The view gets a `Visit`, and the route's parts by name.

    By default staff may read a page as any member, so that they see what a broker on the phone sees. A page that acts
    for a member must be for `Audience.BROKERS`.
    """

    route: Route
    view: Callable[..., HttpResponse]
    tab: Tab | None = None
    audience: Audience = Audience.SIGNED_IN

    def is_open_to(self, *, broker: bool) -> bool:
        return self.audience in (Audience.SIGNED_IN, Audience.BROKERS if broker else Audience.STAFF)


DECLARED_PAGES = Declared[Page]("portal", "PAGES")
