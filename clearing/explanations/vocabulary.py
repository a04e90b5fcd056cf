from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "input": _("Input"),
}
