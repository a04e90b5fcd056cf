from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.members.models import Account, BankAccount, Contact, ExchangeDetails, Member

_DETAILS = ("address", "tax_number", "phone")
_BANK = ("iban", "bic", "bank_name", "currency", "holds")
_PERSON = ("person", "post", "signs", "email", "phone")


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
    _("members, their details, and where their notices go"),
    ("member", "member_name", "email", *_DETAILS),
    lambda selection: Member.objects.order_by("code").values_list("code", "name", "email", *_DETAILS),
)
EXCHANGE = Report(
    "exchange",
    _("the exchange's own details"),
    ("name", *_DETAILS, "email"),
    lambda selection: ExchangeDetails.objects.values_list("name", *_DETAILS, "email"),
)
BANK_ACCOUNTS = Report(
    "bank-accounts",
    _("the bank accounts of members and of the exchange"),
    ("member", *_BANK, "active"),
    lambda selection: BankAccount.objects.order_by("member__code", "pk").values_list(
        "member__code", *_BANK, "is_active"
    ),
)
CONTACTS = Report(
    "contacts",
    _("the signatories and contacts of members and of the exchange"),
    ("member", *_PERSON, "active"),
    lambda selection: Contact.objects.order_by("member__code", "pk").values_list("member__code", *_PERSON, "is_active"),
)

REPORTS = [ACCOUNTS, MEMBERS, EXCHANGE, BANK_ACCOUNTS, CONTACTS]
