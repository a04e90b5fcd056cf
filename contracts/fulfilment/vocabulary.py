from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "kind:prepayments": _("Prepayments"),
    "prepaid": _("Prepaid"),
    "report:coal-deals": _("Coal deals"),
    "report:shipments": _("Shipments"),
    "report_signed": _("Report signed"),
    "revised_at": _("Revised"),
    "signed_at": _("Signed"),
}
