from collections.abc import Iterable

from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.members.models import Account


def _accounts(selection: Selection) -> Iterable[Row]:
    accounts = Account.objects.order_by("member__code", "code")
    if selection.account_id:
        accounts = accounts.filter(pk=selection.account_id)
    return accounts.values_list("member__code", "member__name", "code", "kind").iterator()


ACCOUNTS = Report(
    "accounts",
    "members and their accounts",
    ("member", "member_name", "account", "kind"),
    _accounts,
    by_account=True,
)
