from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "call_due": _("Call due"),
    "opening_position": _("Opening position"),
    "rate_source": _("Rate's source"),
    "transferred": _("Transferred"),
    "value_date": _("Value date"),
}
KEYWORD_COLUMNS = ["rate_source"]
