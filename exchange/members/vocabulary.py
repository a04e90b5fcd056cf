from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "account": _("Account"),
    "account_kind": _("Account kind"),
    "address": _("Legal address"),
    "bank_name": _("Bank"),
    "bic": _("BIC"),
    "email": _("Mail address"),
    "holds": _("Used for"),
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
HINTS = {
    "accounts.member": _("A new code makes a new member."),
    "accounts.account": _("Trades and payments name the account by this code, which cannot be changed."),
    "accounts.kind": _("A house account is the member's own. Each account is margined alone."),
    "members.email": _("Margin calls and other notices go there."),
    "tax_number": _("A UNP of nine digits is checked. Another country's number is stored as typed."),
    "address": _("It is printed on statements and invoices."),
    "bank-accounts.member": _("Leave it blank for an account of the exchange."),
    "iban": _("With or without spaces. Its check digits are verified."),
    "bic": _("8 or 11 letters and digits."),
    "bank-accounts.currency": _("BYN if you leave it blank."),
    "holds": _("Only for the exchange's own account. Margin calls name the one that holds funds."),
    "bank-accounts.active": _("Choose “no” to close it."),
    "contacts.member": _("Leave it blank for a person of the exchange."),
    "signs": _("Invoices have a line for the signature of such a person."),
}
