from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "days": _("Working days"),
    "ending": _("Ends in"),
    "expires_at": _("Expires"),
    "last_used_at": _("Last used"),
    "scopes": _("Scopes"),
}
KEYWORDS = {
    "expired": _("expired"),
    "suspended": _("suspended"),
    "system": _("system"),
}
