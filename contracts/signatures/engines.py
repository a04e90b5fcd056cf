"""The two ways to check a signature's mathematics and its chain: in this process, or by an outside program."""

import logging
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto
from pathlib import Path

from asn1crypto import cms, crl, x509
from django.conf import settings

from contracts.signatures import attributes, formats, primitives
from contracts.signatures.formats import Signature
from contracts.signatures.national import schemes
from exchange.core.errors import Refused
from exchange.core.words import _

IN_PROCESS = ("rsa", "rsassa_pss", "ec")
CLOCK_TOLERANCE = timedelta(minutes=5)  # A new revocation list may come from a clock that is ahead of ours.
VERIFIER_SECONDS = 20
_PLAIN_DATA = cms.ContentType("data").dotted

log = logging.getLogger("troy.signatures")


class Verdict(Enum):
    GOOD = auto()
    OTHER_BYTES = auto()
    DAMAGED = auto()
    UNTRUSTED = auto()
    REFUSED_OUTSIDE = auto()  # The program does not say which of the three.


@dataclass(frozen=True)
class Trust:
    authorities: Sequence[x509.Certificate]  # From the signer's issuer up to the root.
    lists: Sequence[crl.CertificateList]  # One of each authority, in the same order.
    lists_are_checked: bool = False  # Their signatures, which under a national hash can take a minute.


def check(signature: Signature, document: bytes, trust: Trust, at: datetime) -> Verdict:
    if is_checked_here(signature, trust.authorities):
        return _check_here(signature, document, trust, at, binds_root=True)
    return _check_outside(signature, document, trust, at)


def is_checked_here(signature: Signature, authorities: Sequence[x509.Certificate]) -> bool:
    """Where an outside verifier is set, it decides on any chain with a national key in it."""
    is_common = signature.algorithm in IN_PROCESS
    if settings.TROY_VERIFIER:
        return is_common and all(formats.algorithm_of(each) in primitives.COMMON for each in authorities)
    return is_common or schemes.key_of(signature.certificate.public_key) is not None


def algorithm_name(signature: Signature, authorities: Sequence[x509.Certificate]) -> str:
    """For a step's record. A national standard is named only if Troy checked it itself, which `was_good` relies on."""
    key = schemes.key_of(signature.certificate.public_key)
    if key and is_checked_here(signature, authorities):
        return f"{key.standard}, {schemes.HASHES[signature.digest]}"
    return f"{signature.algorithm}, {signature.digest}"


def was_good(signature: Signature, document: bytes, trust: Trust, at: datetime, *, recorded_as: str) -> bool:
    """Checks again a signature that was accepted, if Troy checked it itself then.

    An outside verifier may have changed or gone since, which is no fault of the books. Nor is a limit in a root's own
    certificate, which format 1 did not apply.
    """
    if signature.algorithm in IN_PROCESS:
        is_ours = all(formats.algorithm_of(each) in primitives.COMMON for each in trust.authorities)
        if not is_ours:
            return _integrity(signature, document) is Verdict.GOOD
    elif not recorded_as.startswith((schemes.BELARUS, schemes.KAZAKHSTAN, schemes.RUSSIA)):
        return True
    return _check_here(signature, document, trust, at, binds_root=False) is Verdict.GOOD


def _check_here(signature: Signature, document: bytes, trust: Trust, at: datetime, *, binds_root: bool) -> Verdict:
    from contracts.signatures import chains

    if (verdict := _integrity(signature, document)) is not Verdict.GOOD:
        return verdict
    own, authorities = signature.certificate, trust.authorities
    is_trusted = (
        len(trust.lists) == len(authorities)
        and chains.is_valid(own, authorities, at=at, tolerance=CLOCK_TOLERANCE, binds_root=binds_root)
        and all(
            _clears(listed, held, issuer, at) and (trust.lists_are_checked or primitives.has_signed(issuer, listed))
            for listed, held, issuer in zip(trust.lists, [own, *authorities], authorities, strict=False)
        )
    )
    return Verdict.GOOD if is_trusted else Verdict.UNTRUSTED


def _integrity(signature: Signature, document: bytes) -> Verdict:
    """Whether the certificate's key signed the document. That is hashed last, since it may be large."""
    try:
        signer, key = signature.signer_info, signature.certificate.public_key
        value, algorithm, hashed = signer["signature"].native, signer["signature_algorithm"], signer["digest_algorithm"]
        if not primitives.fits(key, algorithm, hashed):
            return Verdict.DAMAGED
        if (signed := attributes.signed_bytes(signer)) is None:
            if signature.content_type != _PLAIN_DATA:
                return Verdict.DAMAGED
            matches = primitives.holds(key, document, value, algorithm, hashed)
        elif primitives.holds(key, signed, value, algorithm, hashed):
            matches = attributes.promised_digest(signature) == primitives.digest(hashed, document)
        else:
            return Verdict.DAMAGED
    except Refused:
        raise
    except Exception:  # Whatever a malformed signature trips inside a library, it is not a good one.
        return Verdict.DAMAGED
    return Verdict.GOOD if matches else Verdict.OTHER_BYTES


def _clears(listed: crl.CertificateList, held: x509.Certificate, issuer: x509.Certificate, at: datetime) -> bool:
    """Whether it is the issuer's full and current list, and does not name the certificate."""
    first, last = (listed["tbs_cert_list"][name].native for name in ("this_update", "next_update"))
    return (
        formats.issued_by(listed, issuer)
        and formats.may(issuer, "crl_sign")
        and not formats.unknown_extensions(listed)
        and last is not None
        and first - CLOCK_TOLERANCE <= at <= last + CLOCK_TOLERANCE
        and not formats.revokes(listed, held)
    )


def _check_outside(signature: Signature, document: bytes, trust: Trust, at: datetime) -> Verdict:
    require_verifier(signature.certificate)
    trusted = formats.as_pem((each.dump() for each in trust.authorities), (each.dump() for each in trust.lists))
    with tempfile.TemporaryDirectory() as folder:
        values = {"time": str(int(at.timestamp()))}
        for name, content in {"document": document, "signature": signature.der, "trust": trusted}.items():
            Path(folder, name).write_bytes(content)
            values[name] = str(Path(folder, name))
        command = [part.format(**values) for part in settings.TROY_VERIFIER]
        try:
            result = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, timeout=VERIFIER_SECONDS, check=False
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            log.error("verifier.failed", extra={"error": str(error)})
            raise Refused(_("The exchange's verifier of national algorithms did not run. Try again later.")) from None
    if result.returncode:
        log.warning(
            "verifier.refused",
            extra={"status": result.returncode, "said": result.stderr[-2_000:].decode(errors="replace")},
        )
    return Verdict.REFUSED_OUTSIDE if result.returncode else Verdict.GOOD


def require_verifier(holder: x509.Certificate) -> None:
    """For a key that Troy does not check by itself."""
    if not settings.TROY_VERIFIER:
        said = _("The key's algorithm is {algorithm}. Troy cannot check it, and the exchange has set no verifier.")
        raise Refused(said.format(algorithm=formats.algorithm_of(holder)))


def is_signed_by(item: x509.Certificate | crl.CertificateList, authority: x509.Certificate) -> bool:
    """Under an algorithm that only the outside verifier knows, this is true: it checks that with each signature."""
    return primitives.has_signed(authority, item) or (
        bool(settings.TROY_VERIFIER) and not primitives.is_known(authority)
    )
