"""How the national standards appear in certificates and signatures: their object identifiers and encodings."""

from collections.abc import Mapping
from dataclasses import dataclass

from asn1crypto import algos, core, keys

from contracts.signatures.national import arithmetic, curves, hashing
from contracts.signatures.national.arithmetic import Curve

BELARUS, KAZAKHSTAN, RUSSIA = "STB 34.101.45", "GOST 34.10-2015", "GOST R 34.10-2012"
_BY, _KZ, _RU = "1.2.112.0.2.0.34.101", "1.2.398.3.10.1", "1.2.643.7.1"
_BIGN_WITH_NAMED_HASH = f"{_BY}.45.11"

HASHES = {
    f"{_BY}.31.81": "belt-hash",
    f"{_BY}.77.11": "bash256",
    f"{_BY}.77.12": "bash384",
    f"{_BY}.77.13": "bash512",
    f"{_KZ}.3.2": "streebog256",
    f"{_KZ}.3.3": "streebog512",
    f"{_RU}.1.2.2": "streebog256",
    f"{_RU}.1.2.3": "streebog512",
}


@dataclass(frozen=True)
class _Kind:
    standard: str
    curves: Mapping[str, Curve]
    hashes: Mapping[str, str]  # By the algorithm of a signature.


_KINDS = {
    f"{_BY}.45.2.1": _Kind(
        BELARUS,
        {f"{_BY}.45.3.1": curves.BIGN_256, f"{_BY}.45.3.2": curves.BIGN_384, f"{_BY}.45.3.3": curves.BIGN_512},
        {
            f"{_BY}.45.12": f"{_BY}.31.81",
            f"{_BY}.45.13": f"{_BY}.77.11",
            f"{_BY}.45.14": f"{_BY}.77.12",
            f"{_BY}.45.15": f"{_BY}.77.13",
        },
    ),
    f"{_KZ}.1.2.1": _Kind(KAZAKHSTAN, {f"{_KZ}.1.2.1.1": curves.GOST_256_A}, {f"{_KZ}.1.2.3.1": f"{_KZ}.3.2"}),
    f"{_KZ}.1.2.2": _Kind(KAZAKHSTAN, {f"{_KZ}.1.2.2.1": curves.GOST_512_A}, {f"{_KZ}.1.2.3.2": f"{_KZ}.3.3"}),
    f"{_RU}.1.1.1": _Kind(
        RUSSIA,
        {
            f"{_RU}.2.1.1.1": curves.GOST_256_A,
            # The other three were CryptoPro's first, and most certificates still name them so.
            **dict.fromkeys((f"{_RU}.2.1.1.2", "1.2.643.2.2.35.1", "1.2.643.2.2.36.0"), curves.GOST_256_B),
            **dict.fromkeys((f"{_RU}.2.1.1.3", "1.2.643.2.2.35.2"), curves.GOST_256_C),
            **dict.fromkeys((f"{_RU}.2.1.1.4", "1.2.643.2.2.35.3", "1.2.643.2.2.36.1"), curves.GOST_256_D),
        },
        {f"{_RU}.1.3.2": f"{_RU}.1.2.2"},
    ),
    f"{_RU}.1.1.2": _Kind(
        RUSSIA,
        {
            f"{_RU}.2.1.2.1": curves.GOST_512_A,
            f"{_RU}.2.1.2.2": curves.GOST_512_B,
            f"{_RU}.2.1.2.3": curves.GOST_512_C,
        },
        {f"{_RU}.1.3.3": f"{_RU}.1.2.3"},
    ),
}


@dataclass(frozen=True)
class Key:
    algorithm: str
    curve: Curve
    point: bytes  # Empty if it cannot be read.

    @property
    def standard(self) -> str:
        return _KINDS[self.algorithm].standard

    @property
    def is_sound(self) -> bool:
        return self.curve.point(self.point) is not None

    def hash_of(self, algorithm: algos.SignedDigestAlgorithm, beside: str | None = None) -> str | None:
        """The identifier of the hash that this key signs with under that algorithm, or None if they do not fit.

        A CMS signature names a hash `beside` the algorithm, and may then give just the key's own algorithm.
        """
        named, own = algorithm["algorithm"].dotted, _KINDS[self.algorithm].hashes
        if named == _BIGN_WITH_NAMED_HASH and self.standard == BELARUS:
            found = core.ObjectIdentifier.load(algorithm["parameters"].dump()).dotted
        elif algorithm["parameters"].dump() in (b"", core.Null().dump()):
            found = beside if named == self.algorithm else own.get(named)
        else:
            return None
        return found if found in own.values() and beside in (None, found) else None

    def has_signed(self, message: bytes, signature: bytes, hash_id: str) -> bool:
        digest = hashing.digest(HASHES[hash_id], message)
        if self.standard == BELARUS:
            encoded_id = core.ObjectIdentifier(hash_id).dump()
            return arithmetic.bign_holds(self.curve, self.point, digest, signature, encoded_id)
        # Russia writes s and then r, with the highest byte first (RFC 9215), which is Kazakhstan's order reversed.
        ordered = signature[::-1] if self.standard == RUSSIA else signature
        return arithmetic.gost_holds(self.curve, self.point, digest, ordered)


def key_of(info: keys.PublicKeyInfo) -> Key | None:
    """None unless it is a national key on a standard curve that it names."""
    algorithm = info["algorithm"]["algorithm"].dotted
    if not (kind := _KINDS.get(algorithm)):
        return None
    is_bign = kind.standard == BELARUS
    try:
        parameters = info["algorithm"]["parameters"].dump()
        named = parameters if is_bign else core.Sequence.load(parameters).contents
        curve = kind.curves[core.ObjectIdentifier.load(named).dotted]
    except (ValueError, KeyError):
        return None
    try:
        bits = info["public_key"].native
        return Key(algorithm, curve, bits if is_bign else core.OctetString.load(bits, strict=True).native)
    except ValueError:
        return Key(algorithm, curve, b"")
