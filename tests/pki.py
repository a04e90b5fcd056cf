"""Certificates, lists and signatures put together byte by byte, under any algorithm and with any fault.

It signs by its own arithmetic and writes its own DER. From the product it takes the hashes and the curves, which
test_standards.py holds to the published examples. Its "ecdsa" and "russia" can be checked by OpenSSL.
"""

import hashlib
import itertools
import random
import subprocess
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache

import pytest
from asn1crypto import core, parser, pem
from cryptography.hazmat.primitives import hashes as common
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from contracts.signatures.national import curves, hashes

LONG_AGO, FAR_OFF = datetime(2020, 1, 1, tzinfo=UTC), datetime(2045, 1, 1, tzinfo=UTC)
DATA, NULL = "1.2.840.113549.1.7.1", b"\x05\x00"
CONTENT_TYPE, MESSAGE_DIGEST = "1.2.840.113549.1.9.3", "1.2.840.113549.1.9.4"
SIGNS, AGREES, CERTIFIES, LISTS = 0x80, 0x08, 0x04, 0x02  # Bits of key usage.
_draw, _serials = random.Random(1), itertools.count(0x8000_0001)


def der(tag, *parts):
    return parser.emit(tag >> 6, tag >> 5 & 1, tag & 31, b"".join(parts))


def sequence(*parts):
    return der(0x30, *parts)


def oid(dotted):
    return core.ObjectIdentifier(dotted).dump()


def integer(number):
    return core.Integer(number).dump()


def time(moment):
    return der(0x17, f"{moment:%y%m%d%H%M%S}Z".encode())


def extension(dotted, value, critical=False):
    return sequence(oid(dotted), der(0x01, b"\xff") if critical else b"", der(0x04, value))


def attribute(dotted, *values):
    return sequence(oid(dotted), der(0x31, *values))


def name(text, *more):
    """`more` are pairs of an attribute's identifier and its value in DER."""
    pairs = [("2.5.4.3", der(0x0C, text.encode())), *more]
    return sequence(*(der(0x31, sequence(oid(kind), value)) for kind, value in pairs))


def times_base(curve, number):
    def plus(first, second):
        (x1, y1), (x2, y2) = first, second
        rise, run = (3 * x1 * x1 + curve.a, 2 * y1) if first == second else (y2 - y1, x2 - x1)
        slope = rise * pow(run, -1, curve.p)
        x = (slope * slope - x1 - x2) % curve.p
        return x, (slope * (x1 - x) - y1) % curve.p

    total = base = (curve.x, curve.y)
    for bit in bin(number)[3:]:
        total = plus(total, total)
        total = plus(total, base) if bit == "1" else total
    return total


@dataclass(frozen=True)
class Scheme:
    key: str
    signature: str
    hash: str
    hash_name: str
    curve_id: str = ""
    curve: object = None

    def digest(self, message):
        return hashes.FUNCTIONS[self.hash_name](message) if self.curve else hashlib.sha256(message).digest()

    @property
    def algorithm(self):
        return sequence(oid(self.signature), NULL if self.curve else b"")

    def public(self, secret):
        if not self.curve:
            key = ec.derive_private_key(secret, ec.SECP256R1()).public_key()
            return key.public_bytes(Encoding.DER, PublicFormat.SubjectPublicKeyInfo)
        return self.key_info(*times_base(self.curve, secret))

    def key_info(self, x, y):
        point, parameters = self._bytes(x) + self._bytes(y), oid(self.curve_id)
        if not self.key.startswith(BY):
            point, parameters = der(0x04, point), sequence(parameters, oid(self.hash))
        return sequence(sequence(oid(self.key), parameters), der(0x03, b"\0", point))

    def sign(self, secret, message):
        if not self.curve:
            return ec.derive_private_key(secret, ec.SECP256R1()).sign(message, ec.ECDSA(common.SHA256()))
        digest, q, once = self.digest(message), self.curve.q, _draw.getrandbits(40)  # Short, to be quick.
        x, e = times_base(self.curve, once)[0], int.from_bytes(digest, "little")
        if self.key.startswith(BY):
            s0 = hashes.FUNCTIONS["belt-hash"](oid(self.hash) + self._bytes(x) + digest)[: len(digest) // 2]
            return s0 + self._bytes((once - e - int.from_bytes(s0 + b"\1", "little") * secret) % q)
        r, s = x % q, (x * secret + once * e) % q
        if self.key.startswith(KZ):
            return self._bytes(r) + self._bytes(s)
        return s.to_bytes(self.curve.size) + r.to_bytes(self.curve.size)

    def _bytes(self, number):
        return number.to_bytes(self.curve.size, "little")


BY, KZ, RU = "1.2.112.0.2.0.34.101.", "1.2.398.3.10.1.", "1.2.643.7.1."
SCHEMES = {
    "ecdsa": Scheme("1.2.840.10045.2.1", "1.2.840.10045.4.3.2", "2.16.840.1.101.3.4.2.1", "sha256"),
    "belarus": Scheme(BY + "45.2.1", BY + "45.12", BY + "31.81", "belt-hash", BY + "45.3.1", curves.BIGN_256),
    "belarus-bash": Scheme(BY + "45.2.1", BY + "45.13", BY + "77.11", "bash256", BY + "45.3.1", curves.BIGN_256),
    "belarus-384": Scheme(BY + "45.2.1", BY + "45.14", BY + "77.12", "bash384", BY + "45.3.2", curves.BIGN_384),
    "belarus-512": Scheme(BY + "45.2.1", BY + "45.15", BY + "77.13", "bash512", BY + "45.3.3", curves.BIGN_512),
    "kazakhstan": Scheme(KZ + "1.2.2", KZ + "1.2.3.2", KZ + "3.3", "streebog512", KZ + "1.2.2.1", curves.GOST_512_A),
    "kazakhstan-256": Scheme(
        KZ + "1.2.1", KZ + "1.2.3.1", KZ + "3.2", "streebog256", KZ + "1.2.1.1", curves.GOST_256_A
    ),
    "russia": Scheme(RU + "1.1.1", RU + "1.3.2", RU + "1.2.2", "streebog256", "1.2.643.2.2.35.1", curves.GOST_256_B),
    # The identifiers of Kazakhstan's GOST 34.310-2004, which Troy does not know.
    "unknown": Scheme(KZ + "1.1.1", KZ + "1.1.2", KZ + "3.1", "streebog256", KZ + "1.1.1.1", curves.GOST_256_B),
}


class Holder:
    """A key and its certificate. With no issuer, a root."""

    def __init__(self, subject, issuer=None, *, scheme=None, authority=False, depth=None, usage=None, **more):
        self.scheme = SCHEMES[scheme] if scheme else issuer.scheme
        self.secret, self.serial = more.get("secret") or _draw.getrandbits(40), next(_serials)
        self.name, self.issuer = name(subject) if isinstance(subject, str) else subject, issuer or self
        authority = authority or issuer is None
        usage = usage or (CERTIFIES | LISTS if authority else SIGNS)
        limits = sequence(der(0x01, b"\xff") if authority else b"", b"" if depth is None else integer(depth))
        extensions = [
            extension("2.5.29.19", limits, critical=True),
            extension("2.5.29.15", der(0x03, bytes([(usage & -usage).bit_length() - 1, usage])), critical=True),
            *more.get("extensions", ()),
        ]
        self.der = self.issuer.sealed(
            der(0xA0, integer(2)),
            integer(self.serial),
            self.issuer.scheme.algorithm,
            self.issuer.name,
            sequence(*map(time, more.get("valid", (LONG_AGO, FAR_OFF)))),
            self.name,
            more.get("key") or self.scheme.public(self.secret),
            der(0xA3, sequence(*extensions)),
        )

    def sealed(self, *parts):
        signed = sequence(*parts)
        return sequence(signed, self.scheme.algorithm, der(0x03, b"\0", self.scheme.sign(self.secret, signed)))

    def list(self, *revoked, valid=(LONG_AGO, FAR_OFF), extensions=(), entries=b""):
        entries += b"".join(sequence(integer(each.serial), time(LONG_AGO)) for each in revoked)
        return self.sealed(
            integer(1),
            self.scheme.algorithm,
            self.name,
            *map(time, valid),
            sequence(entries) if entries else b"",
            der(0xA0, sequence(*extensions)) if extensions else b"",
        )

    def usual_attributes(self, document):
        return [attribute(CONTENT_TYPE, oid(DATA)), attribute(MESSAGE_DIGEST, der(0x04, self.scheme.digest(document)))]

    def sign(self, document, *, more=(), attributes=None, unsigned=None, carrying=(), **changed):
        """`unsigned` makes an attribute from the signature's value. With `attributes=[]`, the document is signed."""
        attributes = sorted([*self.usual_attributes(document), *more] if attributes is None else attributes)
        value = self.scheme.sign(changed.get("secret", self.secret), der(0x31, *attributes) if attributes else document)
        hashed, outer = sequence(oid(changed.get("hash", self.scheme.hash))), changed.get("outer", der)
        signer = sequence(
            integer(1),
            sequence(self.issuer.name, integer(self.serial)),
            hashed,
            der(0xA0, *attributes) if attributes else b"",
            changed.get("algorithm", self.scheme.algorithm),
            der(0x04, value),
            der(0xA1, unsigned(value)) if unsigned else b"",
        )
        parts = (
            integer(1),
            der(0x31, hashed, *changed.get("other_hashes", ())),
            outer(0x30, oid(changed.get("content_type", DATA))),
            outer(0xA0, self.der, *carrying),
            der(0x31, signer),
        )
        return outer(0x30, oid("1.2.840.113549.1.7.2"), outer(0xA0, outer(0x30, *parts)))


def damaged(content, place=-1):
    changed = bytearray(content)
    changed[place] ^= 1
    return bytes(changed)


@cache
def has_gost_engine():
    return not subprocess.run(["openssl", "engine", "gost"], capture_output=True, check=False).returncode


def need_gost_engine():
    if not has_gost_engine():
        pytest.skip("OpenSSL has no GOST engine: install libengine-gost-openssl")


def openssl_takes(folder, signature, document, authorities, lists, at):
    blocks = [*(pem.armor("CERTIFICATE", each.der) for each in authorities), *(pem.armor("X509 CRL", c) for c in lists)]
    for file, content in {"signature": signature, "document": document, "trust": b"".join(blocks)}.items():
        (folder / file).write_bytes(content)
    command = "openssl cms -verify -binary -inform DER -in signature -content document -CAfile trust -crl_check_all"
    command += f" -purpose any -attime {at.timestamp():.0f}" + " -engine gost" * has_gost_engine()
    return not subprocess.run(command.split(), cwd=folder, capture_output=True, check=False).returncode
