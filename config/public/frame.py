from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from config.console.markets import Business, businesses
from exchange.core import allowance
from exchange.core.errors import Refused
from exchange.core.locks import snapshot
from exchange.core.words import _
from exchange.members.parties import exchange_name
from exchange.portal.frame import refusal_page
from exchange.users.audiences import Audience, open_to


def served(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @open_to(Audience.ANYONE)
    @require_safe
    @never_cache
    @wraps(view)
    def serve(request: HttpRequest, **parts: Any) -> HttpResponse:
        try:
            allowance.spend(allowance.anonymous_caller(request), at=timezone.now())
            with snapshot():
                return view(request, **parts)
        except Refused as refusal:
            return refusal_page(request, refusal)

    return serve


_TABS = {
    "settlements": (gettext_lazy("Futures prices"), Business.FUTURES),
    "expiries": (gettext_lazy("Expiry calendar"), Business.FUTURES),
    "limits": (gettext_lazy("Limits"), Business.FUTURES),
    "corridors": (gettext_lazy("Price corridors"), Business.COMMODITIES),
    "archive": (gettext_lazy("Archive"), Business.COMMODITIES),
    "indices": (gettext_lazy("Indices"), Business.COMMODITIES),
    "auctions": (gettext_lazy("Auctions"), Business.AUCTIONS),
    "coal": (gettext_lazy("Coal"), Business.COAL),
    "specifications": (gettext_lazy("Specifications"), Business.COAL),
    "plans": (gettext_lazy("Supply plans"), Business.COAL),
    "shipments": (gettext_lazy("Shipment schedule"), Business.COAL),
}


def home(request: HttpRequest) -> HttpResponse:
    return redirect("public:settlements" if Business.FUTURES in businesses() else "public:corridors")


def page(request: HttpRequest, template: str, title: object, section: str = "", **context: Any) -> HttpResponse:
    """`section` is the tab to mark, if not the page's own."""
    current = section or (request.resolver_match.url_name if request.resolver_match else "")
    used = businesses()
    tabs: list[tuple[object, str, bool]] = [
        (text, reverse(f"public:{name}"), name == current)
        for name, (text, business) in _TABS.items()
        if business in used or name == current
    ]
    tabs.append((_("API"), reverse("api:docs"), current == "docs"))
    frame = {"title": title, "tabs": tabs, "exchange": exchange_name() or "Troy"}
    return render(request, f"public/{template}.html", frame | context)
