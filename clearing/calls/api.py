import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import QuerySet

from clearing.calls import rules, selectors
from clearing.sessions.api import AccountDayFilters
from clearing.sessions.models import Balance
from exchange.api.views import ListView


@dataclass(frozen=True)
class CallInfo:
    date: datetime.date
    account: str
    margin_call: Decimal
    due: datetime.date
    paid: Decimal
    state: rules.State


class Calls(ListView):
    """Margin calls, when they are due, and what became of them."""

    item, filterset_class, key = CallInfo, AccountDayFilters, ("session_id", "account_id")

    def rows(self) -> QuerySet[Balance]:
        return selectors.called_balances(self.viewer)

    def items(self, rows: list[Balance]) -> Iterable[CallInfo]:
        return (CallInfo(c.day, c.account, c.called, c.due, c.paid, c.state) for c in selectors.calls_on(rows))
