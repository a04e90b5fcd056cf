"""The page that each role lands on, and the inbox."""

from collections.abc import Callable
from datetime import datetime

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone

from config.console.inbox import inbox_of
from config.console.markets import Business, businesses
from config.console.pages.queues import Section, queue_sections
from config.console.pages.today import today
from exchange.auctions import selectors as auctions
from exchange.auctions.models import Auction
from exchange.coal import selectors as coal
from exchange.console.pages import Button, page, user_of
from exchange.core.grids import Grid, Linked
from exchange.core.words import _
from exchange.corridors.models import Corridor
from exchange.users.models import Role

ROWS_SHOWN = 20


def home(request: HttpRequest) -> HttpResponse:
    """Clearing staff land on the day. So does an auditor, who has no work that waits."""
    user, now = user_of(request), timezone.now()
    if user.role not in _DESKS and Business.FUTURES in businesses():
        return today(request)
    title, sections, buttons = _DESKS.get(user.role, _registry)(now)
    shown = {"inbox": inbox_of(user, now), "sections": sections, "buttons": [] if user.is_chair else buttons}
    return page(request, "desk", title, **shown)


def inbox(request: HttpRequest) -> HttpResponse:
    return page(request, "inbox", _("Inbox"), inbox=inbox_of(user_of(request), timezone.now()))


Desk = tuple[str, list[Section], list[Button]]


def _registry(now: datetime) -> Desk:
    return _("Contracts"), queue_sections(now), []


def _corridors(now: datetime) -> Desk:
    def section(title: str, *states: str) -> Section:
        found = Corridor.objects.filter(state__in=states).select_related("group").order_by("-id")
        rows = (
            (
                Linked(str(row.pk), reverse("admin:corridors_corridor_change", args=[row.pk])),
                row.group.code,
                row.first_day,
                row.state,
            )
            for row in found[:ROWS_SHOWN]
        )
        return title, found.count(), Grid.of(["corridor", "group", "from", "state"], rows)

    sections = [
        section(_("To approve or publish"), "draft", "approved"),
        section(_("Published or in force"), "published", "in-force"),
    ]
    return (
        _("Price corridors"),
        sections,
        [Button(_("Calculate a corridor"), reverse("admin:corridors_calculation_add"))],
    )


def _trading(now: datetime) -> Desk:
    coming, used = (Auction.State.SCHEDULED, Auction.State.RUNNING), businesses()
    sections: list[Section] = []
    buttons = []
    for business, title, found, subject, model in (
        (Business.AUCTIONS, _("Auctions"), auctions.auctions(), "market", "auctions_auction"),
        (Business.COAL, _("Coal sessions"), coal.sessions(), "specification", "coal_coalsession"),
    ):
        if business in used:
            waiting = found.filter(state__in=coming).order_by("starts_at")
            rows = (
                (Linked(str(pk), reverse(f"admin:{model}_change", args=[pk])), *rest)
                for pk, *rest in waiting.values_list("pk", f"{subject}__code", "starts_at", "state")[:ROWS_SHOWN]
            )
            sections.append((title, waiting.count(), Grid.of(["number", subject, "planned_start", "state"], rows)))
            buttons.append(Button(title, reverse(f"admin:{model}_changelist")))
    return _("Trading"), sections, buttons


_DESKS: dict[str, Callable[[datetime], Desk]] = {
    Role.REGISTRAR: _registry,
    Role.ANALYST: _corridors,
    Role.CHAIR: _corridors,
    Role.AUCTIONEER: _trading,
}


def has_own_desk(role: str) -> bool:
    return role in _DESKS
