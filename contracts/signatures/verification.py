"""The part of `troy verify` that checks whom the exchange trusts."""

import hashlib

from asn1crypto import x509

from contracts.signatures import formats, primitives, selectors
from contracts.signatures.models import Authority, RevocationList, Signer
from exchange.core.differences import Difference, require_fields
from exchange.core.errors import Refused
from exchange.core.words import _


def check_trust() -> None:
    """Only what is in force must have a good signature, so that staff can mend what format 1 stored unchecked."""
    for model in (Authority, Signer):
        for row in model.objects.order_by("id").iterator():
            _check_certificate(row)
    for listed in RevocationList.objects.select_related("authority").order_by("id").iterator(1):
        if hashlib.sha256(listed.der).hexdigest() != listed.sha256:
            raise Difference(_place(listed), _("it is not the file that was added"))
    for authority in selectors.damaged_authorities():
        raise Difference(_named(authority), _("its signature is damaged, so retire it and add the true one"))
    for authority in selectors.trusted():
        if latest := selectors.latest_list(authority):
            _check_list(latest, authority)


def _check_certificate(row: Authority | Signer) -> None:
    if hashlib.sha256(row.der).hexdigest() != row.sha256:
        raise Difference(_named(row), _("it is not the file that was added"))
    certificate = x509.Certificate.load(bytes(row.der))
    facts = formats.facts_of(certificate)
    expected = {name: facts[name] for name in ("serial", "valid_from", "valid_to")}
    if isinstance(row, Authority):
        expected["identity"] = formats.identity_of(certificate)
    require_fields(_named(row), row, expected)


def _check_list(row: RevocationList, authority: Authority) -> None:
    issuer = x509.Certificate.load(bytes(authority.der))
    try:
        listed = formats.revocation_list(bytes(row.der))
    except Refused:
        listed = None
    if listed is None or (primitives.is_known(issuer) and not primitives.has_signed(issuer, listed)):
        raise Difference(_place(row), _("its signature is damaged, so add the authority's current list"))
    terms = {name: listed["tbs_cert_list"][name].native for name in ("this_update", "next_update")}
    require_fields(_place(row), row, terms)


def _named(row: Authority | Signer) -> str:
    return _("Certificate {number} of {name}").format(number=row.pk, name=row)


def _place(row: RevocationList) -> str:
    return _("Revocation list {number} of {name}").format(number=row.pk, name=row.authority)


CHECKS = [check_trust]
