from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "active": _("Active"),
    "full_name": _("Full name"),
    "language": _("Language"),
    "last_sign_in": _("Last sign-in"),
    "role": _("Role"),
    "username": _("User name"),
}
KEYWORDS = {
    "active": _("active"),
    "analyst": _("analyst"),
    "auctioneer": _("auctioneer"),
    "auditor": _("auditor"),
    "broker": _("broker"),
    "chair": _("chairman or deputy"),
    "observer": _("observer"),
    "operator": _("operator"),
    "registrar": _("registrar"),
    "staff": _("staff"),
    "supervisor": _("supervisor"),
}
KEYWORD_COLUMNS = ["language", "role"]
