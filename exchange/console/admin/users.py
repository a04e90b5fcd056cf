from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.contrib.auth.hashers import make_password
from django.contrib.auth.password_validation import validate_password
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy

from exchange.approvals.actions import Request
from exchange.audit.models import Event
from exchange.audit.reports import details
from exchange.console.pages import Button, ReadField, RequestForm, acting, ask, posted
from exchange.console.records import RecordAdmin
from exchange.core.grids import Grid
from exchange.core.labels import LABELS
from exchange.core.words import _
from exchange.intake import texts
from exchange.users import services
from exchange.users.models import Role, User

EVENTS_SHOWN = 100


class UserForm(RequestForm):
    username = forms.CharField(max_length=40)
    name = ReadField(texts.text, required=False, label=LABELS["full_name"])
    role = forms.ChoiceField(
        choices=Role.choices,
        help_text=gettext_lazy("A broker acts for a member. An observer sees the same pages, and can do nothing."),
    )
    member = ReadField(
        texts.code, required=False, help_text=gettext_lazy("Only for a broker or an observer: the member's code.")
    )
    email = ReadField(
        texts.email,
        required=False,
        help_text=gettext_lazy("Notices are mailed here. So is a broker's or an observer's link to a new password."),
    )
    language = forms.ChoiceField(choices=settings.LANGUAGES)
    is_active = forms.BooleanField(required=False, initial=True, label=LABELS["active"])
    password = forms.CharField(
        label=gettext_lazy("New password"),
        strip=False,
        max_length=200,
        widget=forms.PasswordInput({"autocomplete": "new-password"}, render_value=True),
    )
    drop_totp = forms.BooleanField(required=False, label=gettext_lazy("Turn the second factor off"))

    def __init__(self, data: Any, user: User | None) -> None:
        super().__init__(
            data,
            initial={
                name: getattr(user, name) for name in ("username", "name", "role", "email", "language", "is_active")
            }
            | {"member": str(user.member or "")}
            if user
            else None,
        )
        self._new = user is None
        self.fields["username"].disabled, self.fields["password"].required = not self._new, self._new
        if not (user and services.totp_device(user)):
            del self.fields["drop_totp"]

    def clean_password(self) -> str:
        password: str = self.cleaned_data["password"]
        if password:
            validate_password(password)
        return password

    def as_request(self) -> Request:
        given = {"drop_totp": False, **self.cleaned_data, "new": self._new}
        if not self._new:  # Only what was changed, or a late approval would undo whatever happened meanwhile.
            given = {
                name: value
                for name, value in given.items()
                if name == "username" or self.initial.get(name, ...) != value
            }
        password = given.pop("password")
        return Request("user", given | {"password_hash": make_password(password) if password else ""})


@admin.register(User)
class UserAdmin(RecordAdmin):
    title = gettext_lazy("Users")
    columns = {
        "username": "username",
        "full_name": "name",
        "role": "role",
        "member": "member__code",
        "email": "email",
        "active": "is_active",
        "second_factor": lambda user: services.totp_device(user) is not None,
        "last_sign_in": "last_login",
    }
    more_columns = {"language": "language"}
    list_select_related = ["member"]
    ordering = ["username"]
    row_views = ("edit",)

    def list_buttons(self) -> list[Button]:
        return [Button(_("Add"), self.url("add"))]

    def buttons(self, row: User) -> list[Button]:
        return [Button(_("Change"), self.url("edit", row.pk))]

    def grids(self, row: User) -> list[Grid]:
        events = Event.objects.filter(subject=services.subject(row.username)).order_by("-id")[:EVENTS_SHOWN]
        return [
            Grid.of(
                ["at", "by", "action", "detail"], ((e.at, e.actor, e.action, details(e)) for e in events), _("History")
            )
        ]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return acting(ask)(request, UserForm(posted(request), None), title=_("{list}: add").format(list=self.title))

    def edit_view(self, request: HttpRequest, row: User) -> HttpResponse:
        return ask(request, UserForm(posted(request), row), title=_("Change user {name}").format(name=row))
