"""Reading certificates, revocation lists and signatures, as DER or PEM. Nothing here depends on the algorithm."""

import base64
import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from asn1crypto import cms, crl, parser, pem, x509
from django.utils.timezone import is_aware

from contracts.signatures import leniency
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.encoding import as_utf8

MAX_FILE_KB = 256  # A certificate or a signature.
MAX_LIST_MB = 20
_NAME_PARTS = ("common_name", "surname", "given_name", "organization_name")
_USUAL_DIGESTS = {"sha1", "sha224", "sha256", "sha384", "sha512"}
# A full list may point to delta lists, and stays complete without them.
_LIST_EXTENSIONS = {
    "authority_information_access",
    "authority_key_identifier",
    "crl_number",
    "freshest_crl",
    "issuer_alt_name",
}

leniency.install()


@contextmanager
def _parsing(refusal: str) -> Iterator[None]:
    """asn1crypto parses a field only when it is read, and a bad one fails in many ways."""
    try:
        yield
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, OverflowError, RecursionError):
        raise Refused(refusal) from None


def _der(content: bytes, most_kb: int) -> bytes:
    if len(content) > most_kb << 10:
        raise Refused(_("The file is larger than {most} KB.").format(most=most_kb))
    if content.startswith(b"\x30"):
        return content
    text = as_utf8(content)
    blocks = re.findall(rb"-----BEGIN [A-Z0-9 ]+-----([^-]*)-----END", text)
    if len(blocks) > 1:
        raise Refused(_("The file holds several items. Give them one at a time."))
    # Some signing programs write bare Base64.
    return base64.b64decode(b"".join((blocks[0] if blocks else text).split()), validate=True)


def name_of(name: x509.Name) -> str:
    parts = name.native
    text = ", ".join(str(parts[part]) for part in _NAME_PARTS if part in parts) or name.human_friendly
    return "".join(filter(str.isprintable, text))[:300]


def facts_of(certificate: x509.Certificate) -> dict[str, Any]:
    """The fields of `models.Certificate` that follow from it."""
    return {
        "der": certificate.dump(),
        "sha256": hashlib.sha256(certificate.dump()).hexdigest(),
        "subject": name_of(certificate.subject),
        "issuer": name_of(certificate.issuer),
        "serial": f"{certificate.serial_number:X}",
        "valid_from": certificate.not_valid_before,
        "valid_to": certificate.not_valid_after,
    }


def algorithm_of(certificate: x509.Certificate) -> str:
    """Of its key: a name, or the object identifier of one that asn1crypto does not know."""
    return str(certificate["tbs_certificate"]["subject_public_key_info"]["algorithm"]["algorithm"].native)


def may(certificate: x509.Certificate, *usages: str) -> bool:
    """Whether its key is meant for any of these. One that names no usage is meant for all."""
    return certificate.key_usage_value is None or bool(certificate.key_usage_value.native & set(usages))


def signed_part(item: x509.Certificate | crl.CertificateList) -> bytes:
    """The bytes that its issuer signed, as they came."""
    return bytes(item.contents[: parser.peek(item.contents)])


def key_bits(certificate: x509.Certificate) -> int:
    with _parsing(_("This is not a certificate in DER or PEM.")):
        return int(certificate.public_key.bit_size)


def identity_of(authority: x509.Certificate) -> str:
    """Its name and key. An authority that is certified again with both is the same, and keeps its revocations."""
    key = authority["tbs_certificate"]["subject_public_key_info"].dump()
    return hashlib.sha256(authority.subject.sha256 + key).hexdigest()


def _read_whole(certificate: x509.Certificate) -> None:
    """Touch all that is read later, so that a bad field fails now."""
    facts, _extensions = (
        facts_of(certificate),
        (certificate.ca, certificate.key_usage_value and certificate.key_usage_value.native),
    )
    issued_by(certificate, certificate)
    algorithm_of(certificate)
    identity_of(certificate)
    if not (is_aware(facts["valid_from"]) and is_aware(facts["valid_to"])):
        raise ValueError


def certificate(content: bytes) -> x509.Certificate:
    with _parsing(_("This is not a certificate in DER or PEM.")):
        found = x509.Certificate.load(_der(content, MAX_FILE_KB), strict=True)
        _read_whole(found)
        return found


def revocation_list(content: bytes) -> crl.CertificateList:
    with _parsing(_("This is not a revocation list in DER or PEM.")):
        found = crl.CertificateList.load(_der(content, MAX_LIST_MB << 10), strict=True)
        (
            age_of(found),
            found.issuing_distribution_point_value,
            found.issuer.hashable,
            found.authority_key_identifier,
        )
        times = [found["tbs_cert_list"][name].native for name in ("this_update", "next_update")]
        if not all(is_aware(each) for each in times if each):
            raise ValueError
        return found


def age_of(listed: crl.CertificateList) -> tuple[datetime, int, int]:
    """Greater for a later list of the same authority, even within one second."""
    number = listed.crl_number_value.native if listed.crl_number_value else 0
    return listed["tbs_cert_list"]["this_update"].native, number, len(revoked_serials(listed))


def revoked_serials(listed: crl.CertificateList) -> set[int]:
    """Read from the bytes, because asn1crypto needs many seconds and a gigabyte for the largest list."""
    entries, place, serials = listed["tbs_cert_list"]["revoked_certificates"].contents, 0, set()
    while place < len(entries):
        start, place = _span(entries, place, tag=0x30)
        first, last = _span(entries, start, tag=0x02)
        if not first < last <= place <= len(entries):
            raise ValueError
        serials.add(int.from_bytes(entries[first:last], signed=True))
    return serials


def _span(der: bytes, place: int, *, tag: int) -> tuple[int, int]:
    """Where the contents of the value at that place start and end."""
    start, length = place + 2, der[place + 1]
    if der[place] != tag or length == 0x80:
        raise ValueError
    if length > 0x80:
        start += length - 0x80
        length = int.from_bytes(der[place + 2 : start])
    return start, start + length


def revokes(listed: crl.CertificateList, certificate: x509.Certificate) -> bool:
    serial = certificate.serial_number
    # However the number is padded, these bytes end it. Most often they are nowhere, and no entry need be read.
    ending = serial.to_bytes(serial.bit_length() // 8 + 1, signed=True)[1:]
    return ending in listed["tbs_cert_list"]["revoked_certificates"].contents and serial in revoked_serials(listed)


def unknown_extensions(listed: crl.CertificateList) -> list[str]:
    """The critical ones, which may change what the list means."""
    return sorted(listed.critical_extensions - _LIST_EXTENSIONS)


def list_addresses(certificate: x509.Certificate) -> set[str]:
    try:
        return {point.url for point in certificate.crl_distribution_points if point.url}
    except (ValueError, TypeError):
        return set()


def issued_by(item: x509.Certificate | crl.CertificateList, authority: x509.Certificate) -> bool:
    """By name and key identifier alone. Whether the signature on it is good is for the verifier to say."""
    wanted, own = item.authority_key_identifier, authority.key_identifier
    return bool(item.issuer == authority.subject and (not wanted or not own or wanted == own))


@dataclass(frozen=True)
class Signature:
    der: bytes
    signed_data: cms.SignedData
    certificate: x509.Certificate
    algorithm: str
    digest: str

    @property
    def signer_info(self) -> cms.SignerInfo:
        return self.signed_data["signer_infos"][0]

    @property
    def content_type(self) -> str:
        return str(self.signed_data["encap_content_info"]["content_type"].dotted)


def signature(content: bytes) -> Signature:
    if content.startswith(b"MIME-Version"):
        raise Refused(_("This is an S/MIME message. With openssl, add -outform DER."))
    with _parsing(_("This is not a CMS signature in DER or PEM.")):
        der = _der(content, MAX_FILE_KB)
        info = cms.ContentInfo.load(der, strict=True)
        if info["content_type"].native != "signed_data":
            raise ValueError
        data = info["content"]
        if data["encap_content_info"]["content"].native is not None:
            raise Refused(_("The signature holds the document itself. Make a detached one."))
        if len(data["signer_infos"]) != 1:
            raise Refused(_("The file must hold exactly one signature."))
        signer = data["signer_infos"][0]
        digest = signer["digest_algorithm"]["algorithm"].native
        # No signature covers these parts, but with any of them damaged openssl could not check it later.
        listed = {each.native["algorithm"] for each in data["digest_algorithms"]}
        parts = (data["version"], signer["version"], signer["digest_algorithm"], signer["signature_algorithm"])
        if digest not in listed or listed - {digest} - _USUAL_DIGESTS or None in [part.native for part in parts]:
            raise ValueError
        # With two that fit, an outside verifier might check one while we name the other.
        own = [
            each.chosen
            for each in data["certificates"]
            if each.name == "certificate" and _fits(signer["sid"], each.chosen)
        ]
        if len(own) != 1:
            raise Refused(_("The signature must include its signer's certificate, once."))
        _read_whole(own[0])
        return Signature(der, data, own[0], algorithm_of(own[0]), digest)


def _fits(named: cms.SignerIdentifier, candidate: x509.Certificate) -> bool:
    if named.name == "subject_key_identifier":
        return bool(named.chosen.native == candidate.key_identifier)
    return bool(
        (named.chosen["issuer"], named.chosen["serial_number"].native) == (candidate.issuer, candidate.serial_number)
    )


def as_pem(certificates: Iterable[bytes | memoryview], lists: Iterable[bytes | memoryview] = ()) -> bytes:
    blocks = [*(("CERTIFICATE", der) for der in certificates), *(("X509 CRL", der) for der in lists)]
    return b"".join(pem.armor(kind, bytes(der)) for kind, der in blocks)
