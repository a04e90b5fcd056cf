from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

from asn1crypto import crl, x509
from django.db.models import OuterRef, Q, QuerySet, Subquery

from contracts.signatures import engines, formats, primitives
from contracts.signatures.models import Authority, ListAddress, RevocationList, Signer
from exchange.core.errors import Refused
from exchange.core.words import _

MAX_CHAIN = 8
NAMED_READ = 20
LIST_WARNING, CERTIFICATE_WARNING = timedelta(days=1), timedelta(days=14)
FETCH_EVERY, FETCH_AGAIN = timedelta(hours=1), timedelta(minutes=10)


def trusted() -> QuerySet[Authority]:
    """The certifying authorities that the exchange trusts, newest first."""
    return Authority.objects.filter(retired_at=None).order_by("-id")


def issuer_of(item: x509.Certificate | crl.CertificateList) -> Authority | None:
    """The trusted authority that issued a certificate or a revocation list.

    The newest that fits, since an authority may be certified again with the same name and key.
    """
    return next((row for row in _signers_of(item, trusted()) if is_sound(row)), None)


def named_issuers(item: x509.Certificate | crl.CertificateList, rows: Iterable[Authority]) -> Iterator[Authority]:
    """Those of these authorities that a certificate or a list names as its issuer, truly or not."""
    return (row for row in rows if formats.issued_by(item, _certificate(row)))


def _signers_of(item: x509.Certificate | crl.CertificateList, rows: Iterable[Authority]) -> Iterator[Authority]:
    return (row for row in named_issuers(item, rows) if engines.is_signed_by(item, _certificate(row)))


def _certificate(row: Authority | Signer) -> x509.Certificate:
    return x509.Certificate.load(bytes(row.der))


def is_sound(authority: Authority) -> bool:
    """Whether the signature on its certificate is good. Format 1 stored national authorities unchecked."""
    return any(_signers_of(_certificate(authority), [authority] if authority.is_root else Authority.objects.all()))


def is_sound_list(listed: RevocationList) -> bool:
    """Whether the signature on a stored revocation list is good."""
    return listed.is_checked or engines.is_signed_by(
        crl.CertificateList.load(bytes(listed.der)), _certificate(listed.authority)
    )


def chain_of(certificate: x509.Certificate) -> list[Authority]:
    """The authorities above a certificate.

    From its issuer up to a root. Only staff's authorities count, never one that a signature brings along.
    """
    chain: list[Authority] = []
    while not (chain and chain[-1].is_root):
        issuer = issuer_of(certificate)
        if issuer is None or len(chain) == MAX_CHAIN:
            raise Refused(_why_no_root(certificate))
        chain.append(issuer)
        certificate = _certificate(issuer)
    return chain


def _why_no_root(certificate: x509.Certificate) -> str:
    phrase = _("The certificate was issued by {name}, which does not lead to a root that the exchange trusts.")
    said = phrase.format(name=formats.name_of(certificate.issuer))
    for row in named_issuers(certificate, trusted()):
        if not primitives.is_known(_certificate(row)):
            engines.require_verifier(_certificate(row))
        if not is_sound(row):
            return f"{said} {damage_warning(row)}"
        if not engines.is_signed_by(certificate, _certificate(row)):
            return f"{said} " + _("The issuer's signature on it is damaged, or was made with another key.")
    return said


def damaged_authorities() -> list[Authority]:
    """Those that staff have not retired, and on which Troy does not rely because their own signature is damaged."""
    known = {row.pk: primitives.is_known(_certificate(row)) for row in Authority.objects.all()}
    return [
        row
        for row in trusted()
        if not is_sound(row)
        and all(known[each.pk] for each in named_issuers(_certificate(row), Authority.objects.all()))
    ]


def damage_warning(authority: Authority) -> str:
    """A sentence on a stored authority whose own signature is damaged."""
    said = _("The stored certificate of {name} has a damaged signature. Staff must retire it, and add the true one.")
    return said.format(name=authority)


def latest_list(authority: Authority) -> RevocationList | None:
    """An authority's newest revocation list."""
    return RevocationList.objects.filter(authority__identity=authority.identity).order_by("id").last()


def latest_sound_list(authority: Authority) -> RevocationList | None:
    """An authority's newest revocation list whose signature is good."""
    rows = RevocationList.objects.filter(authority__identity=authority.identity).order_by("-id").defer("der")
    return next(filter(is_sound_list, rows.iterator()), None)


def list_sentence(listed: RevocationList) -> str:
    """A sentence on a stored revocation list."""
    said = _("The revocation list of {name} holds until {at} (revoked certificates: {count}).")
    return said.format(name=listed.authority, at=listed.next_update, count=listed.revoked)


def with_list_terms(rows: QuerySet[Authority]) -> QuerySet[Any]:
    """The authorities, each with the end of its newest revocation list as `listed_until`."""
    own = RevocationList.objects.filter(authority__identity=OuterRef("identity")).order_by("-id")
    return rows.annotate(listed_until=Subquery(own.values("next_update")[:1]))


def lapsing_lists(now: datetime) -> QuerySet[Any]:
    """Authorities under which nobody can sign, or soon nobody will."""
    rows = with_list_terms(trusted().filter(valid_to__gt=now))
    return rows.filter(Q(listed_until=None) | Q(listed_until__lt=now + LIST_WARNING))


def list_warning(authority: Any) -> str:
    """A sentence on an authority whose revocation list is missing or about to lapse."""
    if authority.listed_until is None:
        return _("{name} has no revocation list, so no signature under it is accepted.").format(name=authority)
    return _("The revocation list of {name} holds until {at}. After that, no signature under it is accepted.").format(
        name=authority, at=authority.listed_until
    )


def expiring_signers(now: datetime) -> QuerySet[Signer]:
    """The signers whose certificates end soon."""
    return Signer.objects.filter(retired_at=None, valid_to__range=(now, now + CERTIFICATE_WARNING)).defer("der")


def approved_addresses() -> QuerySet[ListAddress]:
    """The addresses from which revocation lists are fetched: not retired, and of an authority that is still trusted."""
    standing = trusted().values("identity")
    rows = ListAddress.objects.filter(retired_at=None, authority__identity__in=standing)
    return rows.select_related("authority").order_by("id")


def due_addresses(now: datetime) -> QuerySet[ListAddress]:
    """Each address is asked hourly, and more often after a failure or when its list is about to lapse."""
    authorities = with_list_terms(trusted().filter(valid_to__gt=now))
    lapsing = authorities.filter(listed_until__lt=now + FETCH_EVERY).values("identity")
    is_urgent = (~Q(error="") | Q(authority__identity__in=lapsing)) & Q(tried_at__lte=now - FETCH_AGAIN)
    rows = approved_addresses().filter(authority__identity__in=authorities.values("identity"))
    return rows.filter(Q(tried_at=None) | Q(tried_at__lte=now - FETCH_EVERY) | is_urgent)


def failing_addresses() -> QuerySet[ListAddress]:
    """The approved addresses whose last attempt brought no good list."""
    return approved_addresses().exclude(error="")


def address_warning(address: ListAddress) -> str:
    """A sentence on an address that fails."""
    said = _("The revocation list of {name} was not fetched from {url}.")
    return f"{said.format(name=address.authority, url=address.url)} {address.error}"


def named_addresses(authority: Authority) -> list[str]:
    """Where the stored certificates that it issued say its list is. A hint for staff: none is fetched for that."""
    own, found = _certificate(authority), set()
    for model in (Authority, Signer):
        for row in model.objects.filter(issuer=authority.subject, retired_at=None).order_by("-id")[:NAMED_READ]:
            if formats.issued_by(certificate := _certificate(row), own):
                found |= formats.list_addresses(certificate)
    return sorted(found)
