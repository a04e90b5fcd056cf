from dataclasses import asdict
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from clearing.schedule.runs import request_run
from clearing.schedule.selectors import is_outdated, latest_run
from clearing.sessions import notices, selectors
from clearing.sessions.holds import SessionHold
from clearing.sessions.models import Session
from clearing.sessions.rules import Check
from clearing.sessions.services import next_plan, next_session_day
from config.celery import enqueue
from config.console import day_tables, status
from config.console.arrivals import arrivals
from config.console.charts import charts
from config.console.checklist import checklist
from config.console.inbox import inbox_of
from config.console.pages.trading_day import awaited_trades
from exchange.console.pages import Button, ReadField, RequestForm, acting, ask, page, posted, stamp_of, user_of
from exchange.core.labels import word
from exchange.core.words import _, local
from exchange.feeds.models import Feed
from exchange.feeds.services import base_url, dismiss_alert
from exchange.intake import texts


def today(request: HttpRequest) -> HttpResponse:
    stamp = stamp_of(request)
    now, latest = status.status(stamp), selectors.latest_session()
    run = latest_run(now.plan.session.date) if now.plan else None
    dry_run = run if run and run.totals and not is_outdated(run) else None
    return page(
        request,
        "today",
        _("Today"),
        status=now,
        inbox=inbox_of(user_of(request), stamp.at, now),
        checklist=[] if Session.objects.exists() else checklist(),
        holds=[(hold, _remedies(hold)) for hold in now.holds],
        awaited=awaited_trades(now.plan, stamp.at),
        arrivals=arrivals(now.plan) if now.plan else [],
        can_fetch=any(map(base_url, Feed)),
        dry_run=dry_run,
        dry_totals=day_tables.tiles(dry_run.totals or {}) if dry_run else [],
        dry_calls=day_tables.dry_run_calls(dry_run) if dry_run else None,
        latest=latest,
        totals=day_tables.tiles(asdict(selectors.totals(latest))) if latest else [],
        notes=notices.of_session(latest) if latest else [],
        calls=day_tables.calls_due(latest, timezone.localdate(stamp.at)) if latest else None,
        least_covered=day_tables.least_covered(latest) if latest else None,
        expiries=day_tables.expiries(),
        charts=charts(),
    )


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
    elif hold.check == Check.MISSING_RISK_PARAMETERS:
        which = {"effective_from": local(hold.missing_day), "asset": hold.asset}
        buttons = [Button(_("Enter the risk parameters"), link("portfolio_riskparameters_add", **which))]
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
