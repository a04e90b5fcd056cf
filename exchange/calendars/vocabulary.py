from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "calendar": _("Calendar"),
    "kind:calendar": _("Calendar days"),
    "source": _("Source"),
    "working": _("Working day"),
}
KEYWORDS = {
    "BY": _("Belarus"),
    "KZ": _("Kazakhstan"),
    "LONDON": _("London"),
}
KEYWORD_COLUMNS = ["calendar"]
HINTS = {
    "working": _("Choose “yes” for a Saturday that is worked, and “no” for a weekday that is not."),
}
