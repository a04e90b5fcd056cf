"""Password recovery, for someone who cannot sign in."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.contrib.auth.forms import SetPasswordForm
from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters

from config.portal import recovery_mail
from exchange.console.pages import ReadField, RequestForm, View, posted
from exchange.core import allowance
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.intake import texts
from exchange.members.models import ExchangeDetails
from exchange.portal.frame import refusal_page
from exchange.users import recovery
from exchange.users.audiences import Audience, open_to

POSTS_A_MINUTE = 10  # From one address. A firm's users may share theirs.


class AddressForm(RequestForm):
    email = ReadField(
        texts.email,
        max_length=254,
        label=gettext_lazy("Your mail address"),
        widget=forms.EmailInput({"autocomplete": "email", "autofocus": True}),
    )


def _served(view: Callable[[HttpRequest, Stamp], HttpResponse]) -> View:
    @open_to(Audience.ANYONE)
    @sensitive_post_parameters()
    @never_cache
    @wraps(view)
    def serve(request: HttpRequest) -> HttpResponse:
        stamp = Stamp(allowance.anonymous_caller(request), timezone.now())
        try:
            allowance.spend(stamp.actor, at=stamp.at)
            if request.method == "POST":
                allowance.count(f"recovery:{stamp.actor}", most=POSTS_A_MINUTE, at=stamp.at)
        except allowance.TooMany as refusal:
            return refusal_page(request, refusal)
        return view(request, stamp)

    return serve


def _page(request: HttpRequest, template: str, status: int = 200, **context: Any) -> HttpResponse:
    context |= {"minutes": recovery.LIFE_MINUTES, "exchange": ExchangeDetails.objects.first()}
    return render(request, f"recovery/{template}.html", context, status=status)


@_served
def ask_for_link(request: HttpRequest, stamp: Stamp) -> HttpResponse:
    if not recovery_mail.is_available():
        return _page(request, "unavailable")
    form = AddressForm(posted(request))
    if not form.is_valid():
        return _page(request, "ask", form=form)
    for link in recovery.issue_links(address=form.cleaned_data["email"], stamp=stamp):
        recovery_mail.send_link(link)
    return _page(request, "sent")


@_served
def new_password(request: HttpRequest, stamp: Stamp) -> HttpResponse:
    """Opening the link does not spend it: a mail filter may open it before its owner does."""
    key = request.GET.get("key", "")
    try:
        user = recovery.holder_of(key, at=stamp.at)
        form = SetPasswordForm(user, posted(request), label_suffix="")
        form.fields["new_password1"].help_text = _("At least 12 characters, and not a common one.")
        form.fields["new_password2"].help_text = ""
        if not form.is_valid():
            return _page(request, "choose", form=form, username=user.username)
        password_hash = make_password(form.cleaned_data["new_password1"])
        with transaction.atomic():
            recovery_mail.tell_of_new_password(
                recovery.recover(key=key, password_hash=password_hash, stamp=stamp), stamp.at
            )
    except Refused as refusal:
        return _page(request, "lapsed", status=410, text=str(refusal))
    return _page(request, "done", username=user.username)
