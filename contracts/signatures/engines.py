"""The two ways to check a signature's mathematics and its chain: in this process, or by an outside program."""

import asyncio
import logging
import subprocess
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto
from pathlib import Path

from asn1crypto import crl, x509
from django.conf import settings

from contracts.signatures import formats
from contracts.signatures.formats import Signature
from exchange.core.errors import Refused
from exchange.core.words import _

IN_PROCESS = ("rsa", "rsassa_pss", "ec")
CLOCK_TOLERANCE = timedelta(minutes=5)  # A new revocation list may come from a clock that is ahead of ours.
VERIFIER_SECONDS = 20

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
    lists: Sequence[crl.CertificateList]


def check(signature: Signature, document: bytes, trust: Trust, at: datetime) -> Verdict:
    return (
        _check_here(signature, document, trust, at)
        if signature.algorithm in IN_PROCESS
        else _check_outside(signature, document, trust, at)
    )


def _check_here(signature: Signature, document: bytes, trust: Trust, at: datetime) -> Verdict:
    with warnings.catch_warnings(action="ignore"):  # pyHanko imports DSA, which `cryptography` has deprecated.
        from pyhanko.sign.validation.generic_cms import async_validate_detached_cms
        from pyhanko.sign.validation.settings import KeyUsageConstraints
        from pyhanko_certvalidator import ValidationContext

    context = ValidationContext(
        trust_roots=trust.authorities[-1:],
        other_certs=trust.authorities[:-1],
        crls=trust.lists,
        moment=at,
        revocation_mode="require",
        time_tolerance=CLOCK_TOLERANCE,
    )
    # pyHanko would insist on non-repudiation. `checking` has asked for that or digital signature.
    usage = KeyUsageConstraints(key_usage=set())
    try:
        status = asyncio.run(
            async_validate_detached_cms(document, signature.signed_data, context, key_usage_settings=usage)
        )
    except Exception:  # Whatever a malformed signature trips inside the library, it is not a good one.
        return Verdict.DAMAGED
    # `valid` alone stays true when the document has been altered.
    if status.bottom_line:
        return Verdict.GOOD
    return Verdict.OTHER_BYTES if not status.intact else Verdict.UNTRUSTED if status.valid else Verdict.DAMAGED


def _check_outside(signature: Signature, document: bytes, trust: Trust, at: datetime) -> Verdict:
    if not settings.TROY_VERIFIER:
        said = _(
            "The signature's algorithm is {algorithm}, and the exchange has set no verifier for national algorithms."
        )
        raise Refused(said.format(algorithm=signature.algorithm))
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


def is_signed_by(item: x509.Certificate | crl.CertificateList, authority: x509.Certificate) -> bool:
    """For a national algorithm this is true: the outside verifier checks it along with each signature."""
    from pyhanko_certvalidator.sig_validate import DefaultSignatureValidator

    if formats.algorithm_of(authority) not in IN_PROCESS:
        return True
    is_list = isinstance(item, crl.CertificateList)
    signed = item["tbs_cert_list" if is_list else "tbs_certificate"].dump()
    try:
        DefaultSignatureValidator().validate_signature(
            item.signature, signed, authority.public_key, item["signature_algorithm"]
        )
    except Exception:  # As above.
        return False
    return True
