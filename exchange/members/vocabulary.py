from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "account": _("Account"),
    "account_kind": _("Account kind"),
    "email": _("Mail address"),
    "kind:accounts": _("Accounts"),
    "kind:members": _("Members"),
    "member": _("Member"),
    "member_name": _("Member's name"),
}
KEYWORDS = {
    "client": _("client"),
    "house": _("house"),
    "member": _("member"),
}
