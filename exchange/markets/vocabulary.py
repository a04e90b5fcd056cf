from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "admitted_buyers": _("Who may buy"),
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
    "anyone": _("anyone"),
    "coal": _("coal"),
    "no-residents": _("all but residents"),
    "non-residents": _("only non-residents"),
    "oil": _("oil products"),
    "plywood": _("plywood"),
}
KEYWORD_COLUMNS = ["admitted_buyers", "market"]
HINTS = {
    "seller_days": _("Working days for the seller's step of a contract."),
    "buyer_days": _("Working days for the buyer's step of a contract."),
    "registration_days": _("Working days for the exchange to register a signed contract."),
    "collateral_percent": _("Of the amount of an order or a deal."),
    "markets.currency": _("That of collateral, as a code such as KZT."),
    "deposit_days": _("A deposit counts if it came this many working days before trading."),
    "refund_days": _("Working days for the exchange to pay collateral back."),
    "notional_price": _("Collateral is worked out on it where a price is only a premium to a quotation."),
    "notice_days": _("Working days between a corridor's publication and its start."),
    "admitted_buyers": _("For plywood only. If it is blank, those on record as residents of Belarus cannot buy."),
    "country": _("Of residence, as two letters. A buyer in oil auctions needs one."),
}
