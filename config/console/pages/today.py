from dataclasses import asdict, astuple
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from clearing.calls.due import amounts_due
from clearing.schedule.models import Run
from clearing.schedule.runs import request_run
from clearing.schedule.selectors import expected_calls, is_outdated, latest_run
from clearing.sessions import notices, selectors
from clearing.sessions.holds import SessionHold
from clearing.sessions.models import Session
from clearing.sessions.rehearsals import ExpectedCall, calls_heading
from clearing.sessions.rules import Check
from clearing.sessions.services import next_plan, next_session_day
from config.celery import enqueue
from config.console import status
from config.console.arrivals import arrivals
from config.console.charts import charts
from config.console.checklist import checklist
from config.console.inbox import inbox_of
from config.console.pages.trading_day import awaited_trades
from exchange.console.pages import Button, ReadField, RequestForm, acting, ask, page, posted, stamp_of, user_of
from exchange.core.grids import Grid, Linked
from exchange.core.labels import label, word
from exchange.core.records import names_of
from exchange.core.words import _, grouped, local
from exchange.feeds.models import Feed
from exchange.feeds.services import base_url, dismiss_alert
from exchange.futures.selectors import unexecuted_series
from exchange.intake import texts

ROWS_SHOWN = 10


def today(request: HttpRequest) -> HttpResponse:
    stamp = stamp_of(request)
    now, latest = status.status(stamp), selectors.latest_session()
    run = latest_run(now.plan.session.date) if now.plan else None
    dry_run = run if run and run.totals and not is_outdated(run) else None
    expiries = unexecuted_series().order_by("execution_day", "code")[:ROWS_SHOWN]
    return page(
        request,
        "today",
        _("Today"),
        status=now,
        inbox=inbox_of(user_of(request), stamp.at),
        checklist=[] if Session.objects.exists() else checklist(),
        holds=[(hold, _remedies(hold)) for hold in now.holds],
        awaited=awaited_trades(now.plan, stamp.at),
        arrivals=arrivals(now.plan) if now.plan else [],
        can_fetch=any(map(base_url, Feed)),
        dry_run=dry_run,
        dry_totals=_tiles(dry_run.totals or {}) if dry_run else [],
        dry_calls=_expected_calls(dry_run) if dry_run else None,
        latest=latest,
        totals=_tiles(asdict(selectors.totals(latest))) if latest else [],
        notes=notices.of_session(latest) if latest else [],
        calls=_calls(latest, timezone.localdate(stamp.at)) if latest else None,
        expiries=Grid.of(
            ["series", "last_trading_day", "execution_day"],
            expiries.values_list("code", "last_trading_day", "execution_day"),
        ),
        charts=charts(),
    )


def _tiles(totals: dict[str, Any]) -> list[tuple[str, str]]:
    return [(label(name), grouped(Decimal(totals[name]))) for name in selectors.Totals.__annotations__]


def _expected_calls(run: Run) -> Grid:
    calls = expected_calls(run)
    title = calls_heading(named=len(calls), count=(run.totals or {})["margin_calls"])
    return Grid.of(names_of(ExpectedCall), map(astuple, calls), title)


def _calls(latest: Session, today: date) -> Grid:
    rows = (
        (
            Linked(each.account, reverse("portal:view_as", args=[each.member_id])),
            each.amount.to_pay,
            each.amount.overdue_amount,
            each.amount.due,
        )
        for each in amounts_due(latest, None, today=today, limit=ROWS_SHOWN)
    )
    return Grid.of(["account", "to_pay", "overdue_amount", "due"], rows)


def _remedies(hold: SessionHold) -> list[Button]:
    def link(name: str, *arguments: object, **query: Any) -> str:
        return reverse(f"admin:{name}", args=arguments, query=query)

    if hold.check == Check.MISSING_RATE:
        buttons = [
            Button(_("Enter the rate"), link("marketdata_rate_add", date=local(hold.missing_day))),
            Button(_("None was set"), link("marketdata_rate_add", date=local(hold.missing_day), rate=word("none"))),
        ]
    elif hold.check == Check.MISSING_FIXING:
        which = {"date": local(hold.missing_day), "asset": hold.asset}
        buttons = [
            Button(_("Enter the fixing"), link("marketdata_fixing_add", **which)),
            Button(_("None was published"), link("marketdata_fixing_add", price=word("none"), **which)),
        ]
    else:
        buttons = [
            Button(_("Cancel trade {code}").format(code=trade), link("trades_trade_cancel", trade.pk))
            for trade in hold.trades
        ]
    return (
        [*buttons, Button(_("Accept with a reason"), link("accept", hold=hold.subject))] if hold.can_accept else buttons
    )


def progress(request: HttpRequest) -> HttpResponse:
    """Polled while a session runs; reloads the page when it ends."""
    busy = status.running()
    return (
        render(request, "console/status.html", {"status": busy})
        if busy
        else HttpResponse(headers={"HX-Refresh": "true"})
    )


@require_POST
@acting
def run(request: HttpRequest) -> HttpResponse:
    day: date | None = next_session_day()
    # The page names the day that it showed: the schedule may have cleared that one since.
    if day is None or str(day) != request.POST.get("day"):
        messages.warning(request, _("That session has already run."))
    else:
        request_run(day=day, dry_run="dry_run" in request.POST, stamp=stamp_of(request))
        _enqueue(request, "troy.perform_runs")
    return redirect("admin:index")


@require_POST
@acting
def fetch(request: HttpRequest) -> HttpResponse:
    if _enqueue(request, "troy.fetch", stamp_of(request).actor):
        messages.success(request, _("The feeds are being read. Reload the page in a moment."))
    return redirect("admin:index")


def _enqueue(request: HttpRequest, task: str, *arguments: str) -> bool:
    sent = enqueue(task, *arguments)
    if not sent:
        messages.error(request, _("The broker does not answer, so no worker has been told."))
    return sent


@require_POST
@acting
def dismiss(request: HttpRequest, alert_id: int) -> HttpResponse:
    dismiss_alert(alert_id=alert_id, stamp=stamp_of(request))
    return redirect("admin:index")


class AcceptForm(RequestForm):
    action = "accept-hold"
    day = forms.CharField(widget=forms.HiddenInput, disabled=True)
    attempt = forms.IntegerField(widget=forms.HiddenInput, disabled=True)
    check = forms.CharField(widget=forms.HiddenInput, disabled=True)
    subject = forms.CharField(widget=forms.HiddenInput, disabled=True)
    reason = ReadField(texts.reason)


@acting
def accept(request: HttpRequest) -> HttpResponse:
    plan = next_plan(stamp=stamp_of(request))
    hold = next((hold for hold in plan.holds if hold.subject == request.GET.get("hold")), None) if plan else None
    if plan is None or hold is None:
        messages.warning(request, _("That hold is gone, or has changed."))
        return redirect("admin:index")
    session = plan.session
    initial = {"day": str(session.date), "attempt": session.attempt, "check": hold.check.value, "subject": hold.subject}
    title = _("Accept a hold of {day}: {check}").format(day=session.date, check=word(hold.check))
    return ask(
        request, AcceptForm(posted(request), initial=initial), title=title, intro=[hold.sentence, hold.if_accepted]
    )
