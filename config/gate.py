"""The one check of who may open which route."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import ImproperlyConfigured
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from exchange.core.waiting import note_caller
from exchange.users.audiences import Audience
from exchange.users.models import User


def audience_of(view: Callable[..., Any], name: str) -> Audience | None:
    """`name` includes the namespace. Django's admin makes most of the console's routes, so they are stated here."""
    if name == "admin:login":
        return Audience.ANYONE
    return Audience.STAFF if name.startswith("admin:") else getattr(view, "audience", None)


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
        if {Audience.SIGNED_IN: True, Audience.STAFF: user.is_staff, Audience.BROKERS: user.is_broker}[audience]:
            return None
        if name == "admin:index":
            return redirect("portal:overview")
        raise Http404
