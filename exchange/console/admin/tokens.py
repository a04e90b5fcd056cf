from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy

from exchange.console.pages import Button, RequestForm, ask, posted
from exchange.console.records import RecordAdmin
from exchange.core.words import _
from exchange.tokens.models import Token


class RevokeForm(RequestForm):
    action = "revoke-token"
    number = forms.IntegerField(widget=forms.HiddenInput, disabled=True)


@admin.register(Token)
class TokenAdmin(RecordAdmin):
    title = gettext_lazy("API tokens")
    columns = {
        "name": "name",
        "holder": lambda row: row.holder,
        "kind": lambda row: row.kind,
        "scopes": lambda row: " ".join(row.scopes),
        "state": lambda row: row.state(timezone.now()),
        "last_used_at": "last_used_at",
    }
    more_columns = {
        "number": "id",
        "ending": "ending",
        "at": "created_at",
        "by": "created_by",
        "expires_at": "expires_at",
    }
    list_select_related = ["member", "user"]
    ordering = ["-id"]
    search_fields = ["name", "=member__code", "=ending"]
    row_views = ("revoke",)

    def buttons(self, row: Token) -> list[Button]:
        return [] if row.revoked_at else [Button(_("Revoke"), self.url("revoke", row.pk))]

    def revoke_view(self, request: HttpRequest, row: Token) -> HttpResponse:
        intro = _("The token “{name}” of {holder} stops working at once, with any that it made.")
        return ask(
            request,
            RevokeForm(posted(request), initial={"number": row.pk}),
            title=_("Revoke token {number}").format(number=row.pk),
            intro=[intro.format(name=row.name, holder=row.holder)],
            direct=True,
        )
