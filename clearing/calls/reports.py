from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from clearing.calls.selectors import calls_of
from clearing.sessions.selectors import standing_sessions
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row


def _calls(selection: Selection) -> Iterable[Row]:
    for session in standing_sessions().filter(date__range=selection.days):
        for call in calls_of(session, selection.account_id):
            figures = (call.closing, call.deposit_margin, call.called)
            yield call.day, call.member, call.account, *figures, call.due, call.paid, call.state


CALLS = Report(
    "calls",
    _("margin calls, when they are due, and what became of them"),
    ("date", "member", "account", "closing", "deposit_margin", "margin_call", "due", "paid", "state"),
    _calls,
    by_account=True,
)
