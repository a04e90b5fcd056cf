from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "margin_method": _("Margin method"),
    "attempt": _("Attempt"),
    "call_term_days": _("Days to meet a call"),
    "called": _("Called"),
    "deposit_margin": _("Deposit margin"),
    "fixing": _("Fixing"),
    "fixing_date": _("Fixing date"),
    "from_account": _("From account"),
    "kind:parameters": _("Session parameters"),
    "margin_call": _("Margin call"),
    "margin_calls": _("Margin calls"),
    "next_price_limit": _("Next day's price limit"),
    "next_rate": _("Next day's rate"),
    "next_tick_value": _("Next day's tick value"),
    "open_interest": _("Open interest"),
    "position": _("Position"),
    "previous_price": _("Previous price"),
    "price_source": _("Price source"),
    "rate_date": _("Rate date"),
    "settlement_price": _("Settlement price"),
    "tick_value": _("Tick value"),
    "to_account": _("To account"),
    "variation_margin": _("Variation margin"),
}
KEYWORDS = {
    "limits": _("by price limits"),
    "booked": _("booked"),
    "fixing": _("fixing"),
    "lapsed": _("lapsed"),
    "missing-fixing": _("missing fixing"),
    "missing-rate": _("missing rate"),
    "previous": _("previous"),
    "price-limit": _("price limit"),
}
KEYWORD_COLUMNS = ["margin_method", "price_source"]
