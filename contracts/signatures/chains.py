"""A certificate's path to its root (RFC 5280, section 6), under any algorithms. Importing it loads pyHanko."""

import asyncio
import logging
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from asn1crypto import algos, keys, x509
from cryptography.exceptions import InvalidSignature

from contracts.signatures import formats, primitives
from exchange.core.errors import Refused

with warnings.catch_warnings(action="ignore"):  # pyHanko imports DSA, which `cryptography` has deprecated.
    from pyhanko_certvalidator import ValidationContext
    from pyhanko_certvalidator.authority import CertTrustAnchor, TrustQualifiers, derive_quals_from_cert
    from pyhanko_certvalidator.path import ValidationPath
    from pyhanko_certvalidator.policy_decl import NO_REVOCATION, CertRevTrustPolicy
    from pyhanko_certvalidator.sig_validate import SignatureValidator
    from pyhanko_certvalidator.validate import SUPPORTED_EXTENSIONS, async_validate_path

log = logging.getLogger("troy.signatures")


class _AnyAlgorithm(SignatureValidator):
    def validate_signature(
        self,
        signature: bytes,
        signed_data: bytes,
        public_key_info: keys.PublicKeyInfo,
        signature_algorithm: algos.SignedDigestAlgorithm,
        context: Any = None,
    ) -> None:
        if not primitives.holds(public_key_info, signed_data, signature, signature_algorithm):
            raise InvalidSignature


def is_valid(
    certificate: x509.Certificate,
    authorities: Sequence[x509.Certificate],
    *,
    at: datetime,
    tolerance: timedelta,
    binds_root: bool,
) -> bool:
    """All but revocation. With `binds_root`, the limits in the root's own certificate count too, as in OpenSSL."""
    *between, root = authorities
    try:
        if binds_root and (root.critical_extensions - SUPPORTED_EXTENSIONS or not formats.may(root, "key_cert_sign")):
            return False
        anchor = CertTrustAnchor(root, _limits_of(root) if binds_root else None)
        context = ValidationContext(
            trust_roots=[anchor],
            moment=at,
            revinfo_policy=CertRevTrustPolicy(NO_REVOCATION),
            time_tolerance=tolerance,
            signature_validator=_AnyAlgorithm(),
        )
        asyncio.run(async_validate_path(context, ValidationPath(anchor, between[::-1], certificate)))
    except Refused:
        raise
    except Exception as error:  # A broken constraint, or whatever a malformed extension trips inside the library.
        log.info("chain.refused", extra={"error": str(error)})
        return False
    return True


def _limits_of(root: x509.Certificate) -> TrustQualifiers:
    """On names and on the path's length. Its policies bind nobody: Belarus's root has another than those below it."""
    # pyHanko fails on a limit of length unless the one for attribute authorities is set with it.
    limits = replace(derive_quals_from_cert(root), max_aa_path_length=root.max_path_length)
    if not (names := limits.standard_parameters):
        return limits
    any_policy = replace(names, user_initial_policy_set=frozenset(["any_policy"]), initial_explicit_policy=False)
    return replace(limits, standard_parameters=any_policy)
