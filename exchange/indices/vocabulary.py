from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "index": _("Index, %"),
    "report:indices": _("Price indices"),
}
