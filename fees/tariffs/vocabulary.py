from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "fee_percent": _("Fee, %"),
    "kind:tariffs": _("Tariffs"),
    "market_maker_share": _("Market maker's share"),
    "minimum_fee": _("Minimum fee"),
}
