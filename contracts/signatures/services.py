import hashlib
from datetime import datetime
from functools import partial
from typing import TypeVar

from asn1crypto import crl

from contracts.signatures import checking, engines, formats, selectors
from contracts.signatures.models import Authority, RevocationList, Signer
from exchange.audit import services as audit
from exchange.core.errors import NotFound, Refused
from exchange.core.labels import word
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.deals import routes as deal_routes
from exchange.members.models import Member
from exchange.notices.services import Message, notify_member, notify_staff

C = TypeVar("C", Authority, Signer)


def trust_authority(*, content: bytes, stamp: Stamp) -> Authority:
    """Trust a root, or an intermediate authority under one that is trusted. Safe to repeat."""
    certificate = formats.certificate(content)
    if not certificate.ca:
        raise Refused(_("This is not the certificate of an authority."))
    checking.require_unexpired(certificate, stamp.at)
    with books_locked():
        is_root = formats.issued_by(certificate, certificate) and engines.is_signed_by(certificate, certificate)
        if not is_root:
            selectors.chain_of(certificate)
        return _add(
            Authority(is_root=is_root, identity=formats.identity_of(certificate), **formats.facts_of(certificate)),
            stamp,
        )


def register_signer(*, content: bytes, member: Member | None, stamp: Stamp) -> Signer:
    """Let a certificate sign for a member or, with None, for the exchange. It can sign for one party only."""
    certificate = formats.certificate(content)
    if certificate.ca:
        raise Refused(_("This is the certificate of an authority, not of a signer."))
    checking.require_unexpired(certificate, stamp.at)
    checking.require_fit(certificate)
    with books_locked():
        selectors.chain_of(certificate)
        signer = Signer(member=member, **formats.facts_of(certificate))
        # One that was given to the wrong party can be retired and given again, as long as it has signed nothing.
        stored = Signer.objects.filter(sha256=signer.sha256).first()
        if stored and stored.member != member and (stored.retired_at is None or stored.steps.exists()):
            said = _("The certificate of {name} is already registered to {party}.")
            raise Refused(said.format(name=stored, party=stored.member or word("exchange")))
        Signer.objects.filter(sha256=signer.sha256).update(member=member)
        return _add(signer, stamp)


def _add(row: C, stamp: Stamp) -> C:
    stored = type(row).objects.filter(sha256=row.sha256).first()
    if stored and stored.retired_at is None:
        return stored
    row.pk, row.added_at, row.added_by = stored.pk if stored else None, stamp.at, stamp.actor
    row.save()
    audit.record(
        stamp, f"{row._meta.model_name}.added", row, sha256=row.sha256, member=str(getattr(row, "member", "") or "")
    )
    return row


def retire(model: type[C], *, number: int, stamp: Stamp) -> C:
    """Stop accepting a certificate. Signatures that it has made stand. Safe to repeat."""
    with books_locked():
        row = model.objects.filter(pk=number).first()
        if row is None:
            raise NotFound(_("There is no certificate {number} of that kind.").format(number=number))
        if row.retired_at is None:
            row.retired_at = stamp.at
            row.save(update_fields=["retired_at"])
            audit.record(stamp, f"{row._meta.model_name}.retired", row, sha256=row.sha256)
    return row


def add_revocation_list(*, content: bytes, stamp: Stamp) -> RevocationList:
    """Store an authority's new revocation list.

    Safe to repeat. An older list is refused, since it could bring a revoked certificate back.
    """
    listed = formats.revocation_list(content)
    this_update, next_update = (listed["tbs_cert_list"][name].native for name in ("this_update", "next_update"))
    if next_update is None or listed.delta_crl_indicator_value:
        raise Refused(_("Only a complete revocation list that names its next update is taken."))
    if listed.issuing_distribution_point_value:
        raise Refused(
            _(
                "This list names a distribution point, so it may cover only some certificates. "
                "Give the authority's full list."
            )
        )
    if this_update > stamp.at + engines.CLOCK_TOLERANCE:
        raise Refused(_("This revocation list is dated {at}, which has not come yet.").format(at=this_update))
    with books_locked():
        authority, digest = selectors.issuer_of(listed), hashlib.sha256(listed.dump()).hexdigest()
        if authority is None:
            raise Refused(_("This revocation list is not signed by an authority that the exchange trusts."))
        latest = selectors.latest_list(authority)
        if latest and latest.sha256 == digest:
            return latest
        if latest and formats.age_of(listed) < formats.age_of(crl.CertificateList.load(bytes(latest.der))):
            raise Refused(_("A later revocation list of {name} is already stored.").format(name=authority))
        facts = {
            "this_update": this_update,
            "next_update": next_update,
            "revoked": len(formats.revoked_serials(listed)),
        }
        added = authority.lists.create(
            der=listed.dump(), sha256=digest, added_at=stamp.at, added_by=stamp.actor, **facts
        )
        audit.record(stamp, "revocation-list.added", added, sha256=digest)
    return added


def warn_of_lapses(*, now: datetime) -> None:
    """Send mail about revocation lists and certificates that are about to lapse.

    A lapsed list or certificate stops a signature, perhaps on the last day of its term.
    """
    for authority in selectors.lapsing_lists(now).exclude(listed_until=None):
        notify_staff(
            key=f"crl:{authority.pk}:{authority.listed_until.isoformat()}",
            compose=partial(_list_lapses, authority),
            at=now,
        )
    for signer in selectors.expiring_signers(now):
        key, compose = f"signer:{signer.pk}", partial(_signer_lapses, signer)
        if signer.member_id:
            notify_member(
                key=key, member_id=signer.member_id, compose=compose, at=now, page=deal_routes.CONTRACTS.url()
            )
        else:
            notify_staff(key=key, compose=compose, at=now)


def _list_lapses(authority: Authority) -> Message:
    return Message(_("A revocation list needs renewing"), selectors.list_warning(authority))


def _signer_lapses(signer: Signer) -> Message:
    said = _("The certificate of {name} expires on {at}. Have a new one registered with the exchange.")
    return Message(_("A signer's certificate is about to expire"), said.format(name=signer, at=signer.valid_to))
