"""Making a signature with a local key. It runs on the signer's own machine: no key ever reaches the server."""

import asyncio
import warnings
from collections.abc import Callable
from typing import Any

from asn1crypto import keys, x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat, pkcs12

from contracts.signatures import formats
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.encoding import as_utf8


def sign(document: bytes, *, key: bytes, certificate: bytes | None, password: Callable[[], str]) -> bytes:
    """Detached CAdES, in DER. `key` is PEM, or PKCS #12 with its certificate. `password` is asked only if needed."""
    with warnings.catch_warnings(action="ignore"):  # pyHanko imports DSA, which `cryptography` has deprecated.
        from pyhanko.sign.signers import SimpleSigner
        from pyhanko_certvalidator.registry import SimpleCertificateStore

    private, bundled = _opened(as_utf8(key), password)
    if not (certificate or bundled):
        raise Refused(_("Name the key's certificate with --cert."))
    own: x509.Certificate = formats.certificate(certificate or bundled)
    if private.public_key().public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo) != own.public_key.dump():
        raise Refused(_("The key does not belong to that certificate."))
    key_info = keys.PrivateKeyInfo.load(private.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()))
    signer = SimpleSigner(own, key_info, SimpleCertificateStore())  # type: ignore[no-untyped-call]
    signed: bytes = asyncio.run(signer.async_sign_general_data(document, "sha256", use_cades=True)).dump()
    return signed


def _opened(key: bytes, password: Callable[[], str]) -> tuple[Any, bytes]:
    def load(secret: bytes | None) -> tuple[Any, bytes]:
        if b"-----BEGIN" in key:
            return serialization.load_pem_private_key(key, secret), b""
        private, certificate, _chain = pkcs12.load_key_and_certificates(key, secret)
        return private, certificate.public_bytes(Encoding.DER) if certificate else b""

    try:
        try:
            private, certificate = load(None)
        except (TypeError, ValueError):
            if not (b"ENCRYPTED" in key or key.startswith(b"\x30")):
                raise
            private, certificate = load(password().encode())
    except (TypeError, ValueError, UnsupportedAlgorithm):
        private, certificate = None, b""
    if not isinstance(private, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise Refused(_("This is not an RSA or ECDSA key in PEM or PKCS #12, or its password is wrong."))
    return private, certificate
