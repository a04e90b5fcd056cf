from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "annulled": _("Annulled"),
    "basis": _("Basis"),
    "buy_order": _("Buy order"),
    "deal_id": _("Deal"),
    "delivery": _("Delivery"),
    "kind:deals": _("Commodity deals"),
    "quotation": _("Quotation"),
    "segment": _("Segment"),
    "sell_order": _("Sell order"),
}
KEYWORDS = {
    "annulled": _("annulled"),
    "deal": _("deal"),
    "otc": _("off the exchange"),
}
KEYWORD_COLUMNS = ["segment"]
HINTS = {
    "deals.seller": _("A member's code, and not an account's."),
    "deals.price": _("For one unit of the group. In oil it may be a premium to the quotation."),
}
