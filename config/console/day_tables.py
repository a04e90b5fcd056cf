"""The figures and tables of the Today page."""

from dataclasses import astuple
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import F, FloatField
from django.db.models.functions import Cast
from django.urls import reverse

from clearing.calls.due import amounts_due
from clearing.schedule.models import Run
from clearing.schedule.selectors import expected_calls
from clearing.sessions import selectors
from clearing.sessions.models import Balance, Session
from clearing.sessions.rehearsals import ExpectedCall, calls_heading
from exchange.core.amounts import from_kopecks
from exchange.core.grids import Grid, Linked
from exchange.core.labels import label
from exchange.core.records import names_of
from exchange.core.words import grouped
from exchange.futures.selectors import unexecuted_series
from exchange.members.models import Account

ROWS_SHOWN = 10
COVERED_SHOWN = 5


def tiles(totals: dict[str, Any]) -> list[tuple[str, str]]:
    return [(label(name), grouped(Decimal(totals[name]))) for name in selectors.Totals.__annotations__]


def dry_run_calls(run: Run) -> Grid:
    calls = expected_calls(run)
    title = calls_heading(named=len(calls), count=(run.totals or {})["margin_calls"])
    return Grid.of(names_of(ExpectedCall), map(astuple, calls), title)


def calls_due(latest: Session, today: date) -> Grid:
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


def least_covered(latest: Session) -> Grid:
    """Those whose deposit margin takes the greatest part of their funds, and so would be called first."""
    covered = Balance.objects.filter(session=latest, deposit_margin__gt=0, margin_call=0)
    nearest = covered.order_by((Cast("deposit_margin", FloatField()) / F("closing")).desc(), "account_id")
    found = list(nearest.values_list("account", "closing", "deposit_margin")[:COVERED_SHOWN])
    accounts = Account.objects.in_bulk([pk for pk, *_figures in found])
    rows = (
        (
            Linked(accounts[pk].code, reverse("portal:view_as", args=[accounts[pk].member_id])),
            from_kopecks(closing),
            from_kopecks(margin),
        )
        for pk, closing, margin in found
    )
    return Grid.of(["account", "closing", "deposit_margin"], rows)


def expiries() -> Grid:
    coming = unexecuted_series().order_by("execution_day", "code")[:ROWS_SHOWN]
    return Grid.of(
        ["series", "last_trading_day", "execution_day"], coming.values_list("code", "last_trading_day", "execution_day")
    )
