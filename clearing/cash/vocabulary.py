from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "cash": _("Cash"),
    "kind:cash": _("Payments"),
}
