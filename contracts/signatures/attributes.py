"""The signed attributes of a CMS signature (RFC 5652, sections 5.3 and 11), under any algorithm.

Timestamps are not read, be they signed or not: the server's clock dates a step.
"""

import hashlib
from typing import Any

from asn1crypto import cms, core, tsp, x509

from contracts.signatures import primitives
from contracts.signatures.formats import Signature


def signed_bytes(signer: cms.SignerInfo) -> bytes | None:
    """What the key signed, or None if it signed the document itself."""
    attributes = signer["signed_attrs"]
    if isinstance(attributes, core.Void):
        return None
    return bytes(cms.CMSAttributes(contents=attributes.contents).dump())


def promised_digest(signature: Signature) -> bytes:
    """The document's digest, by the attributes. `ValueError` if they contradict the rest of the signature."""
    signer = signature.signer_info
    content_type, digest = _only(signer, "content_type"), _only(signer, "message_digest")
    if content_type is None or digest is None or content_type.dotted != signature.content_type:
        raise ValueError
    if (guard := _only(signer, "cms_algorithm_protection")) is not None and any(
        guard[name].native != signer[name].native for name in ("digest_algorithm", "signature_algorithm")
    ):
        raise ValueError
    # RFC 5035: the first certificate that these name is the signer's.
    named = _only(signer, "signing_certificate_v2") or _only(signer, "signing_certificate")
    if named is not None and not _names(named["certs"][0], signature.certificate):
        raise ValueError
    return bytes(digest.native)


def _only(signer: cms.SignerInfo, name: str) -> Any:
    found = [each["values"] for each in signer["signed_attrs"] if each["type"].native == name]
    if [len(values) for values in found] not in ([], [1]):
        raise ValueError
    return found[0][0] if found else None


def _names(reference: tsp.ESSCertID | tsp.ESSCertIDv2, certificate: x509.Certificate) -> bool:
    if isinstance(reference, tsp.ESSCertID):
        digest = hashlib.sha1(certificate.dump()).digest()
    else:
        digest = primitives.digest(reference["hash_algorithm"], certificate.dump())
    if digest != reference["cert_hash"].native:
        return False
    if not (issued := reference["issuer_serial"]):
        return True
    issuers = [each.chosen for each in issued["issuer"]]
    return bool(issuers == [certificate.issuer] and issued["serial_number"].native == certificate.serial_number)
