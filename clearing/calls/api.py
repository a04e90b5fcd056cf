import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import QuerySet
from django.utils import timezone

from clearing.calls import rules, selectors
from clearing.calls.due import AmountDue, amounts_due
from clearing.calls.paying import PaymentOrder, payment_for
from clearing.sessions.api import AccountDayFilters
from clearing.sessions.models import Balance
from clearing.sessions.selectors import latest_session
from exchange.api import filters
from exchange.api.views import ListView
from exchange.members.parties import payee


@dataclass(frozen=True)
class CallInfo:
    date: datetime.date
    account: str
    margin_call: Decimal
    due: datetime.date
    paid: Decimal
    state: rules.State


class Calls(ListView):
    """Margin calls, when they are due, and what became of them.

    They do not add up, since each includes what was unpaid of the one before. `/amounts-due` gives what to pay.
    """

    item, filterset_class, key = CallInfo, AccountDayFilters, ("session_id", "account_id")

    def rows(self) -> QuerySet[Balance]:
        return selectors.called_balances(self.viewer)

    def items(self, rows: list[Balance]) -> Iterable[CallInfo]:
        return (CallInfo(c.day, c.account, c.called, c.due, c.paid, c.state) for c in selectors.calls_on(rows))


@dataclass(frozen=True)
class AccountDueInfo:
    INLINE = "amount"

    amount: AmountDue
    member: str
    account: str
    payment: PaymentOrder | None = None


class AmountDueFilters(filters.Filters):
    account, member = filters.account(), filters.member("account__member")


class AmountsDue(ListView):
    """For each account under a call: the one amount to pay now, by when, how much of it is late, and how to pay.

    An account that has paid is left out, so a page may be shorter than its limit.
    """

    item, filterset_class, key = AccountDueInfo, AmountDueFilters, ("account_id",)

    def rows(self) -> QuerySet[Balance]:
        return selectors.called_balances(self.viewer).filter(session=latest_session())

    def items(self, rows: list[Balance]) -> Iterable[AccountDueInfo]:
        found = amounts_due(latest_session(), [row.account_id for row in rows], today=timezone.localdate(self.stamp.at))
        by_id = sorted(found, key=lambda each: each.account_id)
        pay_to = payee()
        return (
            AccountDueInfo(each.amount, each.member, each.account, payment_for(each.account, pay_to)) for each in by_id
        )
