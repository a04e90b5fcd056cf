from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "kind:fixings": _("Fixings"),
    "kind:prices": _("Staff prices"),
    "kind:rates": _("Rates"),
}
