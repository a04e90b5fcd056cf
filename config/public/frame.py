from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from exchange.core import allowance
from exchange.core.errors import Refused
from exchange.core.locks import snapshot
from exchange.core.words import _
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


def page(request: HttpRequest, template: str, title: object, **context: Any) -> HttpResponse:
    names = {
        "corridors": _("Price corridors"),
        "archive": _("Archive"),
        "indices": _("Indices"),
        "auctions": _("Auctions"),
        "coal": _("Coal"),
        "specifications": _("Specifications"),
        "plans": _("Supply plans"),
        "shipments": _("Shipment schedule"),
        "limits": _("Futures limits"),
    }
    current = request.resolver_match.url_name if request.resolver_match else ""
    tabs = [(text, reverse(f"public:{name}"), name == current) for name, text in names.items()]
    frame = {"title": title, "tabs": tabs, "exchange": settings.TROY_EXCHANGE_NAME or "Troy"}
    return render(request, f"public/{template}.html", frame | context)
