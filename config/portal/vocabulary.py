from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "final_price": _("Final price"),
    "open_interest_change": _("Change in open interest"),
    "price_change": _("Change in price"),
    "volume": _("Lots traded"),
}
