from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "cash": _("Cash"),
    "kind:cash": _("Payments"),
}
HINTS = {
    "cash.reference": _("The payment's number at the bank. The same one is never booked twice."),
    "cash.date": _("The session of this day takes it, or the next one if this day is cleared."),
    "cash.account": _("The code of the member's account in Troy, such as M1-H."),
    "cash.amount": _("In BYN. Below zero if the bank has already paid it out."),
}
