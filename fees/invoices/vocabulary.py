from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "discount": _("Market maker's discount"),
    "full_fee": _("Full fee"),
    "invoice": _("Invoice"),
    "market_maker_trades": _("As market maker"),
    "net": _("Without VAT"),
    "report:invoices": _("Invoices"),
}
