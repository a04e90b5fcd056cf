from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "algorithm": _("Algorithm"),
    "document": _("Document"),
    "fetched_at": _("Last fetched"),
    "listed_until": _("Revocation list until"),
    "report:certificates": _("Certificates"),
    "report:list-addresses": _("Addresses of lists"),
    "retired": _("Retired"),
    "root": _("Root"),
    "serial": _("Serial number"),
    "signer": _("Signer"),
    "signs_for": _("Signs for"),
    "tried_at": _("Last tried"),
    "valid_from": _("Valid from"),
    "valid_to": _("Valid until"),
}
KEYWORDS = {
    "document": _("document"),
    "signer": _("signer"),
}
