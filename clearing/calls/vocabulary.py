from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "overdue_amount": _("Of which overdue"),
    "report:amounts-due": _("Amounts due"),
    "report:calls": _("Margin calls"),
}
KEYWORDS = {
    "covered": _("covered"),
    "met": _("met"),
}
