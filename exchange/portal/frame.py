"""What every page of the portal shares: whose it is, its limits, its frame and its paging."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property, wraps
from typing import Any, TypeVar

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache

from exchange.console.pages import Button, stamp_of, user_of
from exchange.core import allowance
from exchange.core.errors import NotFound, Refused
from exchange.core.locks import snapshot
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.members.models import Account, Member
from exchange.members.viewers import Viewer
from exchange.portal import routes
from exchange.portal.pages import DECLARED_PAGES

ROWS_A_PAGE = 50
_VIEWED = "portal_member_id"

T = TypeVar("T")


@dataclass
class Visit:
    request: HttpRequest
    stamp: Stamp

    @cached_property
    def member(self) -> Member:
        member = user_of(self.request).member or Member.objects.filter(pk=self.request.session.get(_VIEWED, 0)).first()
        if member is None:
            raise _NoMember
        return member

    @property
    def viewer(self) -> Viewer:
        return Viewer(self.member.pk)

    @property
    def reader(self) -> Viewer:
        """For a document named by its number, which staff open without choosing a member."""
        return Viewer(user_of(self.request).member_id)

    @property
    def may_act(self) -> bool:
        """Whether to offer the forms and buttons that act for the member."""
        return user_of(self.request).is_broker

    @property
    def today(self) -> date:
        return timezone.localdate(self.stamp.at)

    def account(self, account_id: int) -> Account:
        return get_object_or_404(self.viewer.accounts(), pk=account_id)

    def number(self, name: str) -> int | None:
        """A small one from the address, such as an attempt or a version."""
        given = self.request.GET.get(name, "")
        if given and not (given.isdecimal() and len(given) < 5):
            raise Http404
        return int(given) if given else None

    def spend_heavy(self) -> None:
        allowance.spend(self.stamp.actor, at=self.stamp.at, heavy=True)

    def page(self, template: str, title: object, section: str = "", **context: Any) -> HttpResponse:
        """`section` is the tab to mark, if not the page's own."""
        current = section or (self.request.resolver_match.url_name if self.request.resolver_match else "")
        frame = {"member": self.member, "tabs": self._tabs(current or "")}
        return render(self.request, f"portal/{template}.html", {"title": title, **frame, **context})

    def _tabs(self, current: str) -> list[tuple[object, str, bool]]:
        user, applies = user_of(self.request), cache(lambda is_for: is_for(self.member))
        tabs = [(page.tab, page.route) for page in DECLARED_PAGES if page.tab and user.is_among(page.audience)]
        return [
            (tab.title, route.url(), route.name == current)
            for tab, route in sorted(tabs, key=lambda pair: pair[0].place)
            if route.name == current or applies(tab.is_for)
        ]

    def paged(self, rows: QuerySet[Any] | Sequence[T], size: int = ROWS_A_PAGE) -> tuple[list[Any], list[Button]]:
        return paged(self.request, rows, size)


def paged(
    request: HttpRequest, rows: QuerySet[Any] | Sequence[T], size: int = ROWS_A_PAGE
) -> tuple[list[Any], list[Button]]:
    """The page that the address asks for, and buttons to its neighbours. It never counts the rows."""
    given = request.GET.get("page", "1")
    number = max(int(given), 1) if given.isdecimal() and len(given) < 7 else 1
    found = list(rows[(number - 1) * size : number * size + 1])

    def button(text: str, target: int) -> Button:
        query = request.GET.copy()
        query["page"] = str(target)
        return Button(text, f"?{query.urlencode()}")

    before = [button(_("Previous page"), number - 1)] if number > 1 else []
    return found[:size], before + [button(_("Next page"), number + 1)] * (len(found) > size)


class _NoMember(Exception):
    """One of the staff, who has not said whose portal to show."""


def served(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """The view gets a `Visit`. A GET reads one snapshot, so that no page shows half of a session."""

    @never_cache
    @wraps(view)
    def serve(request: HttpRequest, **parts: Any) -> HttpResponse:
        visit = Visit(request, stamp_of(request))
        try:
            allowance.spend(visit.stamp.actor, at=visit.stamp.at)
            with snapshot() if request.method == "GET" and not getattr(view, "writes", False) else nullcontext():
                return view(visit, **parts)
        except _NoMember:
            return redirect("admin:members_member_changelist")
        except Refused as refusal:
            return refusal_page(request, refusal)

    return serve


def refusal_page(request: HttpRequest, refusal: Refused) -> HttpResponse:
    status = 404 if isinstance(refusal, NotFound) else 429 if isinstance(refusal, allowance.TooMany) else 422
    context = {"heading": _("That cannot be shown"), "text": str(refusal)}
    return render(request, "console/error.html", context, status=status)


def writing(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """For a view that stores something even on a GET."""
    vars(view)["writes"] = True
    return view


def view_as(request: HttpRequest, member_id: int) -> HttpResponse:
    request.session[_VIEWED] = get_object_or_404(Member, pk=member_id).pk
    return redirect(routes.OVERVIEW.url())


def day_of(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise Http404 from None
