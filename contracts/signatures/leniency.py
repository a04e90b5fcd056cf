"""Makes asn1crypto read keys and names that are valid, or that OpenSSL takes, and that it would fail on.

Its classes are changed in place, because pyHanko validates chains with the same ones.
"""

import unicodedata
from contextlib import suppress
from typing import Any

from asn1crypto import core, crl, keys, x509

_TEXTS = {
    kind.tag: kind
    for kind in (
        core.UTF8String,
        core.NumericString,
        core.PrintableString,
        core.TeletexString,
        core.IA5String,
        core.UniversalString,
        core.BMPString,
    )
}
_strict_preparation = x509.NameTypeAndValue._ldap_string_prep


class _NameValue(core.Choice):  # type: ignore[misc]
    """A value in a name, read by its own tag and not by the type that its attribute ought to have.

    What is not text, such as a postal address's list of lines, reads as "#" and its DER in hex (RFC 4514).
    """

    _alternatives = [("any", core.Any)]

    def validate(self, class_: int, tag: int, contents: bytes) -> None:
        self._choice = 0

    @property
    def native(self) -> str:
        encoded = self.dump()
        with suppress(ValueError):
            if kind := _TEXTS.get(encoded[0]):
                text = str(kind.load(encoded).native)
                if kind is not core.NumericString or text.replace(" ", "").isdecimal():
                    return text
        return f"#{encoded.hex()}"

    def dump(self, force: bool = False) -> bytes:
        """What was read is never encoded again, since a signature covers those very bytes."""
        return bytes(self._contents or super().dump(force))


def _prepared(attribute: x509.NameTypeAndValue, text: str) -> str:
    """RFC 4518 knows only Unicode 3.2, so it forbids the signs of the tenge and the rouble, among much else."""
    try:
        return str(_strict_preparation(attribute, text))
    except ValueError:
        return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _key_type(info: keys.PublicKeyInfo) -> Any:
    try:
        return info._public_key_spec()
    except KeyError:  # An algorithm that it does not know.
        return core.OctetBitString, None


def _as_read(value: core.Sequence, force: bool = False) -> bytes:
    """asn1crypto takes any length that ends in 0x80 for an indefinite one, and encodes the value anew.

    That breaks the signature of one certificate in 256 among those that are not strict DER.
    """
    contents = value.contents  # This drops the header if a field has been changed.
    if value._header and not (force or value._trailer):
        return bytes(value._header + contents)
    return bytes(core.Sequence.dump(value, force))


def install() -> None:
    keys.PublicKeyInfo._spec_callbacks["public_key"] = _key_type
    x509.NameTypeAndValue._spec_callbacks = {"value": lambda _attribute: (_NameValue, None)}
    x509.NameTypeAndValue._ldap_string_prep = _prepared
    for kind in (x509.Certificate, x509.TbsCertificate, crl.CertificateList):
        kind.dump = _as_read
