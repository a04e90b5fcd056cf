from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "compensation": _("Compensation received"),
    "deposited": _("Deposited"),
    "free_collateral": _("Free"),
    "held_collateral": _("Held"),
    "hold": _("Hold no."),
    "kind:deposits": _("Deposits of collateral"),
    "refunded": _("Paid back"),
    "report:collateral": _("Collateral"),
    "report:holds": _("Held collateral"),
    "report:refunds": _("Refunds"),
}
KEYWORDS = {
    "compensation": _("compensation"),
    "forfeit": _("forfeit"),
    "hold": _("hold"),
    "refund": _("refund"),
    "refunded": _("paid back"),
    "release": _("release"),
}
