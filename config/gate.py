"""The one check of who may open which route."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import ImproperlyConfigured
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin

from exchange.core.waiting import note_caller
from exchange.core.words import _
from exchange.users.audiences import Audience
from exchange.users.models import User


def audience_of(view: Callable[..., Any], name: str) -> Audience | None:
    """`name` includes the namespace. Django's admin makes most of the console's routes, so they are stated here."""
    if name == "admin:login":
        return Audience.ANYONE
    return Audience.STAFF if name.startswith("admin:") else getattr(view, "audience", None)


def _acts(request: HttpRequest, view: Callable[..., Any], audience: Audience) -> bool:
    """It goes by the method, so that a new page is closed to observers without its author having to think of them."""
    sends = request.method not in ("GET", "HEAD") and not getattr(view, "is_personal", False)
    return sends or audience == Audience.BROKERS


class Gate(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Callable[..., Any], *arguments: Any) -> HttpResponse | None:
        name = request.resolver_match.view_name if request.resolver_match else ""
        audience = audience_of(view, name)
        if audience is None:
            raise ImproperlyConfigured(f"The route {name} does not say whom it is open to.")
        if audience in (Audience.ANYONE, Audience.TOKENS):
            return None
        user = request.user
        if not isinstance(user, User):
            sign_in = redirect_to_login(request.get_full_path())
            # htmx would put the sign-in page inside the one that is open.
            return HttpResponse(headers={"HX-Refresh": "true"}) if "HX-Request" in request.headers else sign_in
        note_caller(user.member_id)
        if user.is_observer and audience != Audience.STAFF and _acts(request, view, audience):
            text = _("Your role can only read. Ask one of your firm's brokers.")
            return render(
                request, "console/error.html", {"heading": _("That cannot be done"), "text": text}, status=403
            )
        if user.is_among(audience):
            return None
        if name == "admin:index":
            return redirect("portal:overview")
        raise Http404
