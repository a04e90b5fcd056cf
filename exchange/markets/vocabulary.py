from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "buyer_days": _("Buyer's days"),
    "collateral_percent": _("Collateral, %"),
    "country": _("Country"),
    "deposit_days": _("Days before trading"),
    "group": _("Product group"),
    "kind:groups": _("Product groups"),
    "kind:markets": _("Markets' terms"),
    "kind:roles": _("Participants' roles"),
    "least_deals": _("Fewest deals for a corridor"),
    "market": _("Market"),
    "notice_days": _("Days of notice"),
    "notional_price": _("Notional price"),
    "refund_days": _("Days to refund"),
    "registration_days": _("Days to register"),
    "seller_days": _("Seller's days"),
    "unit": _("Unit"),
}
KEYWORDS = {
    "coal": _("coal"),
    "oil": _("oil products"),
    "plywood": _("plywood"),
}
KEYWORD_COLUMNS = ["market"]
