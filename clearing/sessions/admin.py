from dataclasses import astuple
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy

from clearing.sessions import notices, reports, selectors
from clearing.sessions.importers import ParametersImporter
from clearing.sessions.models import Parameters, Session, Transfer
from exchange.console.editing import VersionedAdmin
from exchange.console.pages import Button, ReadField, RequestForm, acting, ask, posted
from exchange.console.records import RecordAdmin
from exchange.core.grids import Grid
from exchange.core.labels import LABELS
from exchange.core.words import _
from exchange.futures.selectors import unexecuted_series_codes
from exchange.intake import texts


@admin.register(Parameters)
class ParametersAdmin(VersionedAdmin):
    title = LABELS["kind:parameters"]
    importer, key = ParametersImporter, ("effective_from",)
    columns = {name: name for name in ParametersImporter.layouts[0].names}
    ordering = ["-effective_from"]


class ReverseForm(RequestForm):
    action = "reverse"
    day = forms.CharField(widget=forms.HiddenInput, disabled=True)
    attempt = forms.IntegerField(widget=forms.HiddenInput, disabled=True)
    reason = ReadField(texts.reason)


@admin.register(Session)
class SessionAdmin(RecordAdmin):
    title = gettext_lazy("Sessions")
    columns = {
        "date": "date",
        "attempt": "attempt",
        "state": lambda row: "superseded" if hasattr(row, "reversal") else "issued",
        "at": "run_at",
        "by": "run_by",
    }
    more_columns = {"seal": "seal__hash"}
    list_select_related = ["reversal"]
    ordering = ["-id"]
    row_views = ("reverse",)

    def warnings(self, row: Session) -> list[str]:
        return [*notices.superseded(row), *notices.of_session(row)]

    def buttons(self, row: Session) -> list[Button]:
        return (
            [Button(_("Reverse the session"), self.url("reverse", row.pk))] if row == selectors.latest_session() else []
        )

    def grids(self, row: Session) -> list[Grid]:
        accepted = row.accepted_holds.values_list("check_name", "detail", "reason", "accepted_by")
        return [
            Grid.of(reports.SESSION_COLUMNS[1:-1], [astuple(selectors.totals(row))], _("Totals")),
            Grid.of(
                reports.SETTLEMENTS.columns[1:],
                (cells[1:] for cells in reports.settlement_rows(row)),
                _("Settlement prices"),
            ),
            *([Grid.of(["check", "detail", "reason", "by"], accepted, _("Accepted holds"))] if accepted else []),
        ]

    def reverse_view(self, request: HttpRequest, row: Session) -> HttpResponse:
        form = ReverseForm(posted(request), initial={"day": str(row.date), "attempt": row.attempt})
        intro = _("Reversing entries undo its margin and fees. Its statements are kept, marked superseded.")
        return ask(request, form, title=_("Reverse the session of {day}").format(day=row.date), intro=[intro])


class TransferForm(RequestForm):
    action = "transfer"
    reference = ReadField(texts.code)
    series = forms.ChoiceField(choices=lambda: [(code, code) for code in ("", *unexecuted_series_codes())])
    from_account = ReadField(texts.code)
    to_account = ReadField(texts.code)
    quantity = forms.IntegerField(min_value=1)
    reason = ReadField(texts.reason)


@admin.register(Transfer)
class TransferAdmin(RecordAdmin):
    title = gettext_lazy("Transfers")
    columns = {
        "reference": "reference",
        "date": "after__date",
        "series": "series__code",
        "from_account": "source__code",
        "to_account": "target__code",
        "lots": "lots",
        "price": "price",
        "state": selectors.transfer_state,
    }
    more_columns = {"reason": "reason", "at": "made_at", "by": "made_by"}
    list_select_related = ["after", "series", "source", "target"]
    ordering = ["-id"]

    def list_buttons(self) -> list[Button]:
        return [Button(_("Transfer a position"), self.url("add"))]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        intro = _("The lots move at the last settlement price, with no fee. The next session books them.")
        return acting(ask)(request, TransferForm(posted(request)), title=_("Transfer a position"), intro=[intro])
