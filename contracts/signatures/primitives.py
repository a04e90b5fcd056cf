"""Whether a key signed some bytes, whatever its algorithm."""

import hashlib
import warnings

from asn1crypto import algos, crl, keys, x509

from contracts.signatures import formats
from contracts.signatures.national import hashing, schemes
from exchange.core.errors import Refused

# What `cryptography` verifies. Only the first three are taken from a signer without the outside verifier.
COMMON = ("rsa", "rsassa_pss", "ec", "dsa", "ed25519", "ed448")


def is_known(holder: x509.Certificate) -> bool:
    """Whether Troy can itself check what this certificate's key has signed."""
    return formats.algorithm_of(holder) in COMMON or schemes.key_of(holder.public_key) is not None


def digest(algorithm: algos.DigestAlgorithm, message: bytes) -> bytes:
    if national := schemes.HASHES.get(algorithm["algorithm"].dotted):
        return hashing.digest(national, message)
    return hashlib.new(str(algorithm["algorithm"].native), message).digest()


def fits(key: keys.PublicKeyInfo, algorithm: algos.SignedDigestAlgorithm, beside: algos.DigestAlgorithm) -> bool:
    """Whether the two algorithms that a CMS signature names agree with each other."""
    if national := schemes.key_of(key):
        return national.hash_of(algorithm, beside["algorithm"].dotted) is not None
    try:
        return bool(algorithm.hash_algo == beside["algorithm"].native)
    except ValueError:  # It names no hash of its own.
        return True


def holds(
    key: keys.PublicKeyInfo,
    message: bytes,
    signature: bytes,
    algorithm: algos.SignedDigestAlgorithm,
    beside: algos.DigestAlgorithm | None = None,
) -> bool:
    """`beside` is the hash that a CMS signature names apart from its algorithm."""
    try:
        if national := schemes.key_of(key):
            hash_id = national.hash_of(algorithm, beside["algorithm"].dotted if beside else None)
            return hash_id is not None and national.has_signed(message, signature, hash_id)
        with warnings.catch_warnings(action="ignore"):  # pyHanko imports DSA, which `cryptography` has deprecated.
            from pyhanko_certvalidator.sig_validate import DefaultSignatureValidator, SignatureValidationContext
        context = SignatureValidationContext(beside["algorithm"].native if beside else None)
        DefaultSignatureValidator().validate_signature(signature, message, key, algorithm, context)
    except Refused:
        raise
    except Exception:  # Whatever a malformed signature trips inside a library, it is not a good one.
        return False
    return True


def has_signed(authority: x509.Certificate, item: x509.Certificate | crl.CertificateList) -> bool:
    is_list = isinstance(item, crl.CertificateList)
    try:
        algorithm, bits = item["signature_algorithm"], item["signature" if is_list else "signature_value"].contents
        # Only the copy inside is signed. The first byte of a bit string counts the bits that are left out.
        if bits[0] or algorithm.native != item["tbs_cert_list" if is_list else "tbs_certificate"]["signature"].native:
            return False
    except (ValueError, TypeError, IndexError):
        return False
    return holds(authority.public_key, formats.signed_part(item), bits[1:], algorithm)
