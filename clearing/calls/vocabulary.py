from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "overdue_amount": _("Of which overdue"),
}
KEYWORDS = {
    "covered": _("covered"),
    "met": _("met"),
}
