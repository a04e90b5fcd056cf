from datetime import datetime, timedelta
from typing import Any

from asn1crypto import crl, x509
from django.db.models import OuterRef, Q, QuerySet, Subquery

from contracts.signatures import engines, formats
from contracts.signatures.models import Authority, RevocationList, Signer
from exchange.core.errors import Refused
from exchange.core.words import _

MAX_CHAIN = 8
LIST_WARNING, CERTIFICATE_WARNING = timedelta(days=1), timedelta(days=14)


def trusted() -> QuerySet[Authority]:
    """The certifying authorities that the exchange trusts, newest first."""
    return Authority.objects.filter(retired_at=None).order_by("-id")


def issuer_of(item: x509.Certificate | crl.CertificateList) -> Authority | None:
    """The trusted authority that issued a certificate.

    The newest that fits, since an authority may be certified again with the same name and key.
    """
    candidates = ((row, x509.Certificate.load(bytes(row.der))) for row in trusted())
    return next(
        (row for row, own in candidates if formats.issued_by(item, own) and engines.is_signed_by(item, own)), None
    )


def chain_of(certificate: x509.Certificate) -> list[Authority]:
    """The authorities above a certificate.

    From its issuer up to a root. Only staff's authorities count, never one that a signature brings along.
    """
    chain: list[Authority] = []
    while not (chain and chain[-1].is_root):
        issuer = issuer_of(certificate)
        if issuer is None or len(chain) == MAX_CHAIN:
            said = _("The certificate was issued by {name}, which does not lead to a root that the exchange trusts.")
            raise Refused(said.format(name=formats.name_of(certificate.issuer)))
        chain.append(issuer)
        certificate = x509.Certificate.load(bytes(issuer.der))
    return chain


def latest_list(authority: Authority) -> RevocationList | None:
    """An authority's newest revocation list."""
    return RevocationList.objects.filter(authority__identity=authority.identity).order_by("id").last()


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
