from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "after": _("After"),
    "before": _("Before"),
    "exchange_share": _("Exchange's share, %"),
    "feed": _("Feed"),
    "figure": _("Figure"),
    "file": _("File"),
    "published_at": _("Published"),
    "reason": _("Reason"),
    "report:tokens": _("API tokens"),
    "report:users": _("Users"),
    "request": _("Request"),
    "second_factor": _("Second factor"),
    "sent": _("Sent"),
    "session_end": _("Session's end"),
    "short": _("Short"),
    "subject_line": _("Subject line"),
    "tonnes": _("Tonnes"),
    "wagon_tonnes": _("Tonnes in a wagon"),
}
KEYWORD_COLUMNS = ["feed"]
KEYWORDS = {
    "mail-expired": _("given up"),
    "mail-refused": _("refused for good"),
    "mail-sent": _("gone out"),
}
