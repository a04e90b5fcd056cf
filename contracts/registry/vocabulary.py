from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "accepted_at": _("Accepted at"),
    "contract": _("Contract"),
    "deed": _("Step"),
    "done_on": _("Done on"),
    "report:breaches": _("Missed terms"),
    "report:contracts": _("Contracts"),
    "signature_sha256": _("Signature's SHA-256"),
    "waiting_for": _("Waiting for"),
}
KEYWORDS = {
    "annex": _("annex to the sell order"),
    "buyer-signed": _("the buyer's signature"),
    "dismissed": _("objection dismissed"),
    "disputed": _("objected to"),
    "en": _("English"),
    "forming": _("being formed"),
    "objected": _("the buyer's objection"),
    "receipt": _("receipt"),
    "refused": _("registration refused"),
    "seller-signed": _("the seller's signature"),
    "signing": _("being signed"),
    "submitted": _("submitted for registration"),
    "terminated": _("terminated"),
    "upheld": _("objection upheld"),
}
KEYWORD_COLUMNS = ["deed", "waiting_for"]
