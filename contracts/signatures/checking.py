"""Whether a signature is accepted and, if it is not, the one reason why."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

from asn1crypto import crl, x509

from contracts.signatures import engines, formats, selectors
from contracts.signatures.engines import Trust, Verdict
from contracts.signatures.formats import Signature, name_of
from contracts.signatures.models import Authority, RevocationList, Signer
from contracts.signatures.national import hashing, schemes
from exchange.core.errors import Conflict, Refused
from exchange.core.locks import alone
from exchange.core.words import _

STRONG_DIGESTS = ("sha256", "sha384", "sha512", "sha3_256", "sha3_384", "sha3_512")
LEAST_BITS = {"rsa": 2_048, "rsassa_pss": 2_048, "ec": 256}
EARLIER_BYTES = 1 << 20  # Under a national hash. Earlier documents are tried only to say why a signature is refused.


@dataclass(frozen=True)
class Accepted:
    der: bytes
    algorithm: str
    signer: Signer
    authorities: list[Authority]
    lists: list[RevocationList]


def accept(
    content: bytes, *, document: bytes, earlier: Iterable[bytes], member_id: int | None, at: datetime
) -> Accepted:
    """`member_id` is the party's, or None for the exchange. `earlier` are documents that this one has replaced."""
    signature = formats.signature(content)
    is_slow = signature.digest in schemes.HASHES and len(document) > hashing.LARGE_BYTES
    if not (is_slow or len(signature.der) > hashing.LARGE_BYTES):
        return _accept(signature, document, earlier, member_id, at)
    # Hashing may take seconds, so a party gets one web thread for it, however many requests it sends.
    with alone(f"signature:{member_id}") as mine:
        if not mine:
            raise Conflict(_("Another signature of yours is still being checked. Send this one when that is done."))
        return _accept(signature, document, earlier, member_id, at)


def _accept(
    signature: Signature, document: bytes, earlier: Iterable[bytes], member_id: int | None, at: datetime
) -> Accepted:
    authorities = selectors.chain_of(signature.certificate)
    lists = _require_current(signature.certificate, authorities, at)
    require_fit(signature.certificate)
    if signature.algorithm in engines.IN_PROCESS and signature.digest not in STRONG_DIGESTS:
        said = _("The signature's digest, {digest}, is not accepted. Use SHA-256, SHA-384 or SHA-512.")
        raise Refused(said.format(digest=signature.digest))
    trust = Trust(
        [x509.Certificate.load(bytes(each.der)) for each in authorities],
        [crl.CertificateList.load(bytes(each.der)) for each in lists],
        lists_are_checked=True,
    )
    if signature.digest in schemes.HASHES and engines.is_checked_here(signature, trust.authorities):
        _signer(signature, member_id)  # Nothing large is hashed for a stranger.
        earlier = _few(earlier)
    verdict = engines.check(signature, document, trust, at)
    if verdict in (Verdict.OTHER_BYTES, Verdict.REFUSED_OUTSIDE) and any(
        engines.check(signature, old, trust, at) is Verdict.GOOD for old in earlier
    ):
        raise Refused(
            _("This is a signature of an earlier version of the contract. Download the current one and sign that.")
        )
    if verdict is not Verdict.GOOD:
        raise Refused(_why(verdict))
    algorithm = engines.algorithm_name(signature, trust.authorities)
    return Accepted(signature.der, algorithm, _signer(signature, member_id), authorities, lists)


def _few(documents: Iterable[bytes]) -> Iterator[bytes]:
    left = EARLIER_BYTES
    for document in documents:
        if (left := left - len(document)) < 0:
            return
        yield document


def still_holds(accepted: Accepted) -> bool:
    """False if, since it was checked, its signer or an authority was retired or a newer revocation list came."""
    standing = selectors.trusted().filter(pk__in=[each.pk for each in accepted.authorities]).count() == len(
        accepted.authorities
    )
    newer = [selectors.latest_list(each) for each in accepted.authorities] != accepted.lists
    own = Signer.objects.filter(pk=accepted.signer.pk, member=accepted.signer.member_id, retired_at=None)
    return standing and not newer and own.exists()


def _why(verdict: Verdict) -> str:
    return {
        Verdict.OTHER_BYTES: _(
            "The signature does not match the document's bytes. "
            "Sign the file exactly as you downloaded it; with openssl, add -binary."
        ),
        Verdict.DAMAGED: _("The signature is damaged, or was not made with its certificate's key."),
        Verdict.UNTRUSTED: _(
            "The certificate does not verify: its chain breaks an authority's constraint, or has a critical "
            "extension that Troy does not know."
        ),
        Verdict.REFUSED_OUTSIDE: _(
            "The verifier of national algorithms found that the signature does not match "
            "the document or its certificate."
        ),
    }[verdict]


def _require_current(certificate: x509.Certificate, authorities: list[Authority], at: datetime) -> list[RevocationList]:
    """The lists that say so. The engines check this too, but cannot name the cause."""
    chain = [certificate, *(x509.Certificate.load(bytes(each.der)) for each in authorities)]
    for each in chain:
        require_unexpired(each, at)
        if at < each.not_valid_before:
            said = _("The certificate of {name} is not valid until {at}.")
            raise Refused(said.format(name=name_of(each.subject), at=each.not_valid_before))
    lists = []
    for each, issuer in zip(chain, authorities, strict=False):
        latest = selectors.latest_list(issuer)
        if latest and not selectors.is_sound_list(latest):
            said = _(
                "The stored revocation list of {name} has a damaged signature, so the certificate cannot be checked. "
                "Tell the exchange's staff."
            )
            raise Refused(said.format(name=issuer))
        if latest and formats.revokes(crl.CertificateList.load(bytes(latest.der)), each):
            raise Refused(_("The certificate of {name} has been revoked.").format(name=name_of(each.subject)))
        if latest is None or latest.next_update < at:
            said = _(
                "The exchange has no current revocation list of {name}, so the certificate cannot be checked. "
                "Tell its staff."
            )
            raise Refused(said.format(name=issuer))
        lists.append(latest)
    return lists


def require_unexpired(certificate: x509.Certificate, at: datetime) -> None:
    if at > certificate.not_valid_after:
        said = _("The certificate of {name} expired on {at}.")
        raise Refused(said.format(name=name_of(certificate.subject), at=certificate.not_valid_after))


def require_fit(certificate: x509.Certificate) -> None:
    least = LEAST_BITS.get(formats.algorithm_of(certificate))
    require_sound_key(certificate)
    if not formats.may(certificate, "digital_signature", "non_repudiation"):
        raise Refused(_("This certificate is not for signing documents."))
    if least and formats.key_bits(certificate) < least:
        raise Refused(_("The certificate's key is too weak. RSA needs 2048 bits, and ECDSA 256."))


def require_sound_key(certificate: x509.Certificate) -> None:
    if (key := schemes.key_of(certificate.public_key)) and not key.is_sound:
        raise Refused(_("The certificate's key is damaged: it is not a point of its curve."))


def _signer(signature: Signature, member_id: int | None) -> Signer:
    facts = formats.facts_of(signature.certificate)
    signer = Signer.objects.filter(sha256=facts["sha256"], retired_at=None).first()
    if signer is None:
        raise Refused(
            _("The certificate of {name} is not registered with the exchange as a signer's.").format(
                name=facts["subject"]
            )
        )
    if signer.member_id != member_id:
        raise Refused(
            _("The certificate of {name} is registered to another party than the one whose turn it is.").format(
                name=signer
            )
        )
    return signer
