from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from contracts.signatures.models import Authority, ListAddress, Signer
from contracts.signatures.selectors import with_list_terms
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row

_FIELDS = ("id", "subject", "issuer", "serial", "valid_to", "retired_at")


def _certificates(selection: Selection) -> Iterable[Row]:
    for *facts, listed_until in with_list_terms(Authority.objects.order_by("id")).values_list(*_FIELDS, "listed_until"):
        yield "authority", *facts, None, listed_until
    for *facts, member in Signer.objects.order_by("id").values_list(*_FIELDS, "member__code"):
        yield "signer", *facts, member or "exchange", None


CERTIFICATES = Report(
    "certificates",
    _("trusted authorities and registered signers"),
    ("kind", "number", "holder", "issuer", "serial", "valid_to", "retired", "signs_for", "listed_until"),
    _certificates,
)


def _addresses(selection: Selection) -> Iterable[Row]:
    fields = ("id", "authority__subject", "url", "tried_at", "fetched_at", "error", "retired_at")
    return ListAddress.objects.order_by("id").values_list(*fields)


LIST_ADDRESSES = Report(
    "list-addresses",
    _("where revocation lists are fetched from, and how that last went"),
    ("number", "issuer", "url", "tried_at", "fetched_at", "error", "retired"),
    _addresses,
)

REPORTS = [CERTIFICATES, LIST_ADDRESSES]
