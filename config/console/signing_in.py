"""Signing in: a password, a one-time code for those who have turned it on, and a lockout."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import signals
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy

from exchange.audit import services as audit
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.users import services as users
from exchange.users.models import User


class SignInForm(AuthenticationForm):
    code = forms.CharField(
        label=gettext_lazy("One-time code"),
        help_text=gettext_lazy("Only if you have turned the second factor on."),
        required=False,
        max_length=10,
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"}),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, label_suffix="", **kwargs)
        self.fields["username"].label = _("User name")

    def clean_username(self) -> str:
        return str(self.cleaned_data["username"]).lower()

    def get_invalid_login_error(self) -> forms.ValidationError:
        return forms.ValidationError(_("The user name, password or code is wrong."))

    def confirm_login_allowed(self, user: Any) -> None:
        device = users.totp_device(user)
        if device and not users.check_totp_code(device, self.cleaned_data.get("code", "")):
            # A wrong code counts toward the lockout as a wrong password does.
            signals.user_login_failed.send(
                sender=__name__, credentials={"username": user.username}, request=self.request
            )
            raise self.get_invalid_login_error()


sign_in = LoginView.as_view(form_class=SignInForm, template_name="console/sign_in.html")


def username_tried(request: HttpRequest, credentials: dict[str, str] | None) -> str:
    return (credentials or {}).get("username") or request.POST.get("username", "").strip().lower()


def locked_out(request: HttpRequest, *details: Any, **named: Any) -> HttpResponse:
    text = _("There were too many failed sign-ins. Try again in {minutes} minutes, or have your password reset.")
    context = {
        "heading": _("Signing in is locked"),
        "text": text.format(minutes=settings.AXES_COOLOFF_TIME.seconds // 60),
    }
    return render(request, "console/error.html", context, status=429)


def _record(action: str, username: str, request: HttpRequest | None) -> None:
    address = request.META.get("REMOTE_ADDR", "") if request else ""
    audit.record(Stamp(username, timezone.now()), action, users.subject(username), address=address)


@receiver(signals.user_logged_in)
def _signed_in(request: HttpRequest, user: User, **details: Any) -> None:
    _record("user.signed-in", user.username, request)


@receiver(signals.user_logged_out)
def _signed_out(request: HttpRequest, user: User | None, **details: Any) -> None:
    if user:
        _record("user.signed-out", user.username, request)


@receiver(signals.user_login_failed)
def _failed(credentials: dict[str, str], request: HttpRequest | None = None, **details: Any) -> None:
    # An unknown name may be a password typed in the wrong field, and the log keeps everything for good.
    known = User.objects.filter(username=credentials.get("username", "")).first()
    _record("user.sign-in-failed", known.username if known else "?", request)
