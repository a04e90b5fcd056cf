import secrets
from collections.abc import Callable

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy

from clearing.cash.importers import MAX_AMOUNT
from clearing.funds import selectors, services
from clearing.funds.models import Withdrawal
from config.portal import figures
from config.portal.forms import account_field
from config.portal.frame import Visit
from exchange.console.fields import number_field
from exchange.console.pages import ReadField, RequestForm, posted
from exchange.core.errors import Conflict, Refused
from exchange.core.grids import Grid, Linked
from exchange.core.words import _
from exchange.intake import texts
from exchange.intake.numbers import Number


class WithdrawalForm(RequestForm):
    account = forms.CharField()
    amount = number_field(Number(places=2, most=MAX_AMOUNT), label=gettext_lazy("Amount, BYN"))
    reference = ReadField(texts.code, widget=forms.HiddenInput)  # So that a double click asks once.

    def __init__(self, visit: Visit) -> None:
        initial = {"account": visit.request.GET.get("account"), "reference": f"portal-{secrets.token_hex(8)}"}
        super().__init__(posted(visit.request), initial=initial)
        self.fields["account"] = account_field(visit.viewer)


def is_settled(visit: Visit, form: RequestForm, ask: Callable[..., str]) -> bool:
    """Sends a form for a withdrawal to `ask`, which gives the news. False if the form must be shown again."""
    if not form.is_valid():
        return False
    visit.spend_heavy()
    try:
        messages.success(visit.request, ask(stamp=visit.stamp, **form.cleaned_data) + ".")
    except Conflict:  # The browser's Back button brought the old form, with its reference.
        messages.error(visit.request, _("That form had been sent before, so nothing was asked for. Fill it in again."))
    except Refused as refusal:
        form.add_error(None, str(refusal))
        return False
    return True


def withdrawals(visit: Visit) -> HttpResponse:
    form = WithdrawalForm(visit)
    if is_settled(visit, form, lambda **given: services.news(services.request_withdrawal(**given)[0]).subject):
        return redirect("portal:withdrawals")
    found, buttons = visit.paged(selectors.withdrawals(visit.viewer).order_by("-id"))
    rows = (
        (
            *(
                str(row),
                row.requested_at,
                figures.account_link(row.account.code, row.account_id),
                row.amount.amount,
                row.state,
            ),
            Linked(_("Cancel it"), reverse("portal:cancel", args=[row.pk]), posts=True)
            if row.state == Withdrawal.State.PENDING
            else row.reason,
        )
        for row in found
    )
    grid = Grid.of(["withdrawal", "at", "account", "amount", "state", "detail"], rows)
    return visit.page("withdrawals", _("Withdrawals"), form=form, grid=grid, buttons=buttons)


def cancel(visit: Visit, number: int) -> HttpResponse:
    made = selectors.withdrawal(number, visit.viewer)
    if visit.request.method == "POST":
        try:
            services.cancel_withdrawal(number=number, viewer=visit.viewer, stamp=visit.stamp)
            messages.success(visit.request, _("Withdrawal {code} is cancelled.").format(code=made))
        except Conflict as refusal:
            messages.error(visit.request, str(refusal))
    return redirect("portal:withdrawals")
