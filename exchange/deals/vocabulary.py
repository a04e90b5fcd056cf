from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "annulled": _("Annulled"),
    "basis": _("Basis"),
    "buy_order": _("Buy order"),
    "deal_id": _("Deal"),
    "delivery": _("Delivery"),
    "kind:deals": _("Commodity deals"),
    "left_out": _("Left out of prices"),
    "quotation": _("Quotation"),
    "segment": _("Segment"),
    "sell_order": _("Sell order"),
}
KEYWORDS = {
    "annulled": _("annulled"),
    "deal": _("deal"),
    "otc": _("off the exchange"),
    "unchecked": _("awaits a check"),
}
KEYWORD_COLUMNS = ["segment", "left_out"]
HINTS = {
    "deals.seller": _("A member's code, and not an account's."),
    "deals.price": _("For one unit of the group. In oil it may be a premium to the quotation."),
}
