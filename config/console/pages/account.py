"""One's own password and second factor."""

from base64 import b32encode
from collections.abc import Callable
from functools import partial

import qrcode
import qrcode.image.svg
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.hashers import make_password
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.safestring import mark_safe
from django.views.decorators.debug import sensitive_post_parameters

from exchange.console.pages import page, stamp_of, user_of
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.users import services as users


def account(request: HttpRequest) -> HttpResponse:
    return own_account(request, partial(page, request, "account"))


@sensitive_post_parameters()
def own_account(request: HttpRequest, show: Callable[..., HttpResponse]) -> HttpResponse:
    """`show` takes the title and the context, and puts the forms in the console's frame or the portal's."""
    user = user_of(request)
    form = PasswordChangeForm(user, request.POST if "old_password" in request.POST else None, label_suffix="")
    form.fields["new_password1"].help_text = _("At least 12 characters, and not a common one.")
    form.fields["new_password2"].help_text = ""
    if form.is_valid():
        password_hash = make_password(form.cleaned_data["new_password1"])
        changed = users.change_user(username=user.username, password_hash=password_hash, stamp=stamp_of(request))
        update_session_auth_hash(request, changed)
        messages.success(request, _("Your password is changed."))
        return redirect(request.path)
    if "code" in request.POST:
        try:
            users.switch_totp(user=user, code=request.POST["code"], stamp=stamp_of(request))
        except Refused as refusal:
            messages.error(request, str(refusal))
        return redirect(request.path)
    context = {}
    if users.totp_device(user) is None:
        device = users.draft_totp_device(user)
        picture = qrcode.make(device.config_url, image_factory=qrcode.image.svg.SvgPathImage).to_string(
            encoding="unicode"
        )
        context = {"picture": mark_safe(picture), "key": b32encode(device.bin_key).decode()}  # It is all path data.
    return show(_("Password and second factor"), form=form, **context)
