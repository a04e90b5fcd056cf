"""Today's buttons for a day whose trades have not come."""

from dataclasses import dataclass
from datetime import date, datetime

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from clearing.schedule import selectors as schedule
from clearing.schedule.policy import start_awaiting_trades
from clearing.sessions.planning import Plan
from exchange.console.pages import acting, stamp_of
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.trades.services import close_trading


@dataclass(frozen=True)
class AwaitedTrades:
    day: date
    trades: int
    advice: str


def awaited_trades(plan: Plan | None, now: datetime) -> AwaitedTrades | None:
    """Only after the cut-off: before it, trades are not late."""
    if plan is None or now < plan.session.fixing_cut_off or not schedule.awaits_trades(plan.session.date):
        return None
    return AwaitedTrades(plan.session.date, sum(each.trades for each in plan.settlements), schedule.trades_advice())


class _CloseForm(forms.Form):
    """The page names the day and the count that it showed, so a trade that has come since stops the close."""

    day = forms.DateField(input_formats=["%Y-%m-%d"])
    trades = forms.IntegerField(min_value=0)


@require_POST
@acting
def close_day(request: HttpRequest) -> HttpResponse:
    form = _CloseForm(request.POST)
    try:
        if not form.is_valid():
            raise Refused(_("The request is not valid."))
        close_trading(stamp=stamp_of(request), **form.cleaned_data)
        messages.success(request, _("Trading of {day} is closed.").format(day=form.cleaned_data["day"]))
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect("admin:index")


@require_POST
@acting
def await_trades(request: HttpRequest) -> HttpResponse:
    start_awaiting_trades(stamp=stamp_of(request))
    messages.success(request, _("From now on, the schedule waits on a trading day that has no trades."))
    return redirect("admin:index")
