from collections.abc import Iterable

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from clearing.calls.due import amounts_due
from clearing.calls.selectors import calls_of
from clearing.sessions.selectors import latest_session, standing_sessions
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row


def _calls(selection: Selection) -> Iterable[Row]:
    for session in standing_sessions().filter(date__range=selection.days):
        for call in calls_of(session, selection.account_id):
            figures = (call.closing, call.deposit_margin, call.called)
            yield call.day, call.member, call.account, *figures, call.due, call.paid, call.state


def _amounts_due(selection: Selection) -> Iterable[Row]:
    accounts = [selection.account_id] if selection.account_id else None
    for each in amounts_due(latest_session(), accounts, today=timezone.localdate()):
        yield each.member, each.account, each.amount.to_pay, each.amount.due, each.amount.overdue_amount


AMOUNTS_DUE = Report(
    "amounts-due",
    _("what each account must pay now, and how much of it is late"),
    ("member", "account", "to_pay", "due", "overdue_amount"),
    _amounts_due,
    by_account=True,
)
CALLS = Report(
    "calls",
    _("margin calls, when they are due, and what became of them"),
    ("date", "member", "account", "closing", "deposit_margin", "margin_call", "due", "paid", "state"),
    _calls,
    by_account=True,
)

REPORTS = [CALLS, AMOUNTS_DUE]
