from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "announced_on": _("Announced on"),
    "execution_day": _("Execution day"),
    "first_price_limit": _("First price limit"),
    "first_trading_day": _("First trading day"),
    "kind:instruments": _("Instruments"),
    "kind:limits": _("Limits"),
    "kind:market-makers": _("Market makers"),
    "kind:series": _("Futures series"),
    "last_trading_day": _("Last trading day"),
    "position_limit": _("Position limit"),
    "previous_position_limit": _("Position limit before"),
    "previous_price_limit": _("Price limit before"),
    "price_limit": _("Price limit"),
    "range_high": _("Range, high"),
    "range_low": _("Range, low"),
    "reference_price": _("Reference price"),
    "short_notice_reason": _("Reason for short notice"),
}
