import hashlib
from datetime import datetime
from functools import partial
from typing import TypeVar

from asn1crypto import crl, x509

from contracts.signatures import checking, download, engines, formats, primitives, selectors
from contracts.signatures.models import Authority, ListAddress, RevocationList, Signer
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
    checking.require_sound_key(certificate)
    is_self_issued = formats.issued_by(certificate, certificate)
    if is_self_issued and not primitives.is_known(certificate) and not primitives.has_signed(certificate, certificate):
        engines.require_verifier(certificate)
    with books_locked():
        is_root = is_self_issued and engines.is_signed_by(certificate, certificate)
        if is_self_issued and not is_root and selectors.issuer_of(certificate) is None:
            said = _("The signature on the certificate of {name} is damaged. Get the file from the authority again.")
            raise Refused(said.format(name=formats.name_of(certificate.subject)))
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


def add_revocation_list(*, content: bytes, stamp: Stamp, of: Authority | None = None) -> RevocationList:
    """Store an authority's new revocation list. With `of`, it was fetched, and must be that authority's.

    Safe to repeat. An older list is refused, since it could bring a revoked certificate back.
    """
    listed = read_revocation_list(content=content, at=stamp.at, of=of)
    age, signed = formats.age_of(listed), formats.signed_part(listed)
    with books_locked():
        authority = _issuer_of_list(listed)
        if latest := selectors.latest_sound_list(authority):
            stored = crl.CertificateList.load(bytes(latest.der))
            # Anyone can turn one ECDSA signature into another, so a list is known by what is signed.
            is_same = formats.signed_part(stored) == signed
            if is_same and latest == selectors.latest_list(authority):
                return latest
            # Of two lists that look equally old, staff may choose, and a server may not.
            stored_age = formats.age_of(stored)
            if age < stored_age or (of and age == stored_age and not is_same):
                raise Refused(_("A later revocation list of {name} is already stored.").format(name=authority))
        added = authority.lists.create(
            der=listed.dump(),
            sha256=hashlib.sha256(listed.dump()).hexdigest(),
            this_update=age[0],
            next_update=listed["tbs_cert_list"]["next_update"].native,
            revoked=age[2],
            is_checked=primitives.is_known(x509.Certificate.load(bytes(authority.der))),
            added_at=stamp.at,
            added_by=stamp.actor,
        )
        audit.record(stamp, "revocation-list.added", added, sha256=added.sha256)
    return added


def read_revocation_list(*, content: bytes, at: datetime, of: Authority | None = None) -> crl.CertificateList:
    """Check a revocation list without storing it.

    Call it before taking the lock: a national digest of a large list takes a minute, and is then remembered.
    """
    listed = formats.revocation_list(content)
    this_update, next_update = (listed["tbs_cert_list"][name].native for name in ("this_update", "next_update"))
    if next_update is None or listed.delta_crl_indicator_value is not None:
        raise Refused(_("Only a complete revocation list that names its next update is taken."))
    if listed.issuing_distribution_point_value is not None:
        raise Refused(
            _(
                "This list names a distribution point, so it may cover only some certificates. "
                "Give the authority's full list."
            )
        )
    if unknown := formats.unknown_extensions(listed):
        said = _("This revocation list has a critical extension that Troy does not know: {extension}.")
        raise Refused(said.format(extension=unknown[0][:100]))
    if this_update > at + engines.CLOCK_TOLERANCE:
        raise Refused(_("This revocation list is dated {at}, which has not come yet.").format(at=this_update))
    authority = _issuer_of_list(listed)
    if of and authority.identity != of.identity:
        raise Refused(_("This is the revocation list of another authority, {name}.").format(name=authority))
    selectors.latest_sound_list(authority)  # One that format 1 stored is hashed too.
    return listed


def _issuer_of_list(listed: crl.CertificateList) -> Authority:
    authority = selectors.issuer_of(listed)
    if authority is None:
        said = _("This revocation list is not signed by an authority that the exchange trusts.")
        if named := next(selectors.named_issuers(listed, selectors.trusted()), None):
            damaged = _("The issuer's signature on it is damaged, or was made with another key.")
            raise Refused(f"{said} {damaged if selectors.is_sound(named) else selectors.damage_warning(named)}")
        raise Refused(said)
    if not formats.may(x509.Certificate.load(bytes(authority.der)), "crl_sign"):
        raise Refused(_("The certificate of {name} is not for signing revocation lists.").format(name=authority))
    return authority


def approve_address(*, number: int, url: str, stamp: Stamp) -> ListAddress:
    """Have the schedule fetch the revocation list of the authority with that number from an address. Safe to repeat."""
    url = download.address(url)
    with books_locked():
        authority = selectors.trusted().filter(pk=number).first()
        if authority is None:
            raise NotFound(_("There is no trusted authority {number}.").format(number=number))
        if standing := selectors.approved_addresses().filter(authority__identity=authority.identity, url=url).first():
            return standing
        facts = {"added_at": stamp.at, "added_by": stamp.actor, "retired_at": None, "tried_at": None, "error": ""}
        row, _is_new = ListAddress.objects.update_or_create(authority=authority, url=url, defaults=facts)
        audit.record(stamp, "list-address.added", row, authority=authority.sha256)
    return row


def retire_address(*, number: int, stamp: Stamp) -> ListAddress:
    """Stop fetching from an address. The lists that came from it stand. Safe to repeat."""
    with books_locked():
        row = ListAddress.objects.filter(pk=number).first()
        if row is None:
            raise NotFound(_("There is no address {number}.").format(number=number))
        if row.retired_at is None:
            row.retired_at = stamp.at
            row.save(update_fields=["retired_at"])
            audit.record(stamp, "list-address.retired", row)
    return row


def hasten_address(*, number: int) -> None:
    """Have an address asked at the schedule's next tick."""
    if not selectors.approved_addresses().filter(pk=number).update(tried_at=None):
        raise NotFound(_("There is no address {number}.").format(number=number))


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
