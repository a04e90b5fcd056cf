from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "compared_with": _("Compared with"),
    "dismissed_at": _("Dismissed"),
    "http_status": _("HTTP status"),
    "received": _("Received"),
    "reply": _("Reply"),
    "report:alerts": _("Feed alerts"),
    "report:fetches": _("Feed requests"),
}
KEYWORDS = {
    "jump": _("jump"),
    "odd": _("implausible"),
    "lbma": _("LBMA"),
    "national-bank": _("National Bank"),
}
