from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "action": _("Action"),
    "by": _("Who"),
    "detail": _("Detail"),
    "report:audit": _("Audit log"),
}
