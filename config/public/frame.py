from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from exchange.core import allowance
from exchange.core.errors import Refused
from exchange.core.locks import snapshot
from exchange.core.words import _
from exchange.futures.models import Series
from exchange.markets.models import Market
from exchange.markets.usage import AUCTIONED, markets_in_use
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


def _tabs() -> dict[str, tuple[str, bool]]:
    """By route: its title, and whether the exchange has that market. The page of one that it has not still opens."""
    markets, has_futures = set(markets_in_use().values_list("code", flat=True)), Series.objects.exists()
    has_coal = Market.Code.COAL in markets
    return {
        "settlements": (_("Futures prices"), has_futures or not markets),
        "expiries": (_("Expiry calendar"), has_futures),
        "limits": (_("Limits"), has_futures),
        "corridors": (_("Price corridors"), bool(markets)),
        "archive": (_("Archive"), bool(markets)),
        "indices": (_("Indices"), bool(markets)),
        "auctions": (_("Auctions"), not markets.isdisjoint(AUCTIONED)),
        "coal": (_("Coal"), has_coal),
        "specifications": (_("Specifications"), has_coal),
        "plans": (_("Supply plans"), has_coal),
        "shipments": (_("Shipment schedule"), has_coal),
    }


def home(request: HttpRequest) -> HttpResponse:
    return redirect(next(f"public:{name}" for name, (_title, is_used) in _tabs().items() if is_used))


def page(request: HttpRequest, template: str, title: object, section: str = "", **context: Any) -> HttpResponse:
    """`section` is the tab to mark, if not the page's own."""
    current = section or (request.resolver_match.url_name if request.resolver_match else "")
    tabs = [
        (text, reverse(f"public:{name}"), name == current)
        for name, (text, is_used) in _tabs().items()
        if is_used or name == current
    ]
    tabs.append((_("API"), reverse("api:docs"), current == "docs"))
    frame = {"title": title, "tabs": tabs, "exchange": settings.TROY_EXCHANGE_NAME or "Troy"}
    return render(request, f"public/{template}.html", frame | context)
