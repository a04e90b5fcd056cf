from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "account": _("Account"),
    "account_kind": _("Account kind"),
    "address": _("Legal address"),
    "bank_name": _("Bank"),
    "bic": _("BIC"),
    "email": _("Mail address"),
    "holds": _("What it holds"),
    "iban": _("IBAN"),
    "kind:accounts": _("Accounts"),
    "kind:bank-accounts": _("Bank accounts"),
    "kind:contacts": _("Signatories and contacts"),
    "kind:exchange": _("The exchange's details"),
    "kind:members": _("Members"),
    "member": _("Member"),
    "member_name": _("Member's name"),
    "person": _("Person"),
    "phone": _("Telephone"),
    "post": _("Post"),
    "signs": _("Signs"),
    "tax_number": _("Tax number"),
}
KEYWORDS = {
    "client": _("client"),
    "collateral": _("collateral"),
    "house": _("house"),
    "member": _("member"),
}
KEYWORD_COLUMNS = ["holds"]
