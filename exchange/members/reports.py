from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.members.models import Account, Member


def _accounts(selection: Selection) -> Iterable[Row]:
    accounts = Account.objects.order_by("member__code", "code")
    if selection.account_id:
        accounts = accounts.filter(pk=selection.account_id)
    return accounts.values_list("member__code", "member__name", "code", "kind").iterator()


ACCOUNTS = Report(
    "accounts",
    _("members and their accounts"),
    ("member", "member_name", "account", "kind"),
    _accounts,
    by_account=True,
)
MEMBERS = Report(
    "members",
    _("members and where their notices go"),
    ("member", "member_name", "email"),
    lambda selection: Member.objects.order_by("code").values_list("code", "name", "email"),
)

REPORTS = [ACCOUNTS, MEMBERS]
