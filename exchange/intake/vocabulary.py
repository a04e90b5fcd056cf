from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "confirmed": _("Confirmed"),
    "effective_from": _("Effective from"),
    "kind": _("Kind"),
    "lots": _("Lots"),
    "month": _("Month"),
    "row": _("Row"),
    "sha256": _("SHA-256"),
    "year": _("Year"),
}
KEYWORDS = {
    "none": _("none"),
    "ru": _("Russian"),
}
KEYWORD_COLUMNS = ["kind"]
