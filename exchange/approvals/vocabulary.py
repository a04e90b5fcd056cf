from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "decided_at": _("Decided"),
    "decided_by": _("Decided by"),
    "state": _("State"),
}
KEYWORDS = {
    "approved": _("approved"),
    "done": _("done"),
    "pending": _("pending"),
    "rejected": _("rejected"),
    "withdrawn": _("withdrawn"),
}
KEYWORD_COLUMNS = ["state"]
