from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from clearing.funds.models import Withdrawal
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row


def _withdrawals(selection: Selection) -> Iterable[Row]:
    rows = Withdrawal.objects.filter(requested_at__date__range=selection.days).select_related("account").order_by("id")
    for row in rows.filter(account=selection.account_id) if selection.account_id else rows:
        asked = (row.requested_at, row.requested_by, row.account.code, row.amount.amount)
        yield str(row), *asked, row.state, row.decided_at, row.decided_by, row.reason


WITHDRAWALS = Report(
    "withdrawals",
    _("members' requests for their money"),
    ("withdrawal", "at", "by", "account", "amount", "state", "decided_at", "decided_by", "reason"),
    _withdrawals,
    by_account=True,
)

REPORTS = [WITHDRAWALS]
