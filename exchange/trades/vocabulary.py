from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "kind:trades": _("Trades"),
    "market_maker": _("Market maker"),
    "trade_id": _("Trade"),
}
KEYWORD_COLUMNS = ["market_maker"]
