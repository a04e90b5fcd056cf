from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "fee_percent": _("Fee, %"),
    "kind:tariffs": _("Tariffs"),
    "market_maker_share": _("Market maker's share"),
    "minimum_fee": _("Minimum fee"),
}
HINTS = {
    "fee_percent": _("Of a trade's amount, for each side. Type 0.001 for a thousandth of a percent."),
    "market_maker_share": _("The part of the fee that a market maker pays, from 0 to 1."),
    "minimum_fee": _("In BYN, for one side of a trade."),
    "vat_percent": _("It is included in the fee, and not added to it."),
}
