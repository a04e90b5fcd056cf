"""The part of `troy verify` that checks papers, signatures, and which deals count in prices."""

import hashlib
from functools import lru_cache

from asn1crypto import crl, x509

from contracts.fulfilment.models import ReportSignature
from contracts.registry.models import Contract, Step, StoredFile
from contracts.registry.rules import State
from contracts.signatures import engines, formats
from contracts.signatures.models import Authority, RevocationList
from exchange.coal.models import OtcDeal
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.deals.models import Deal, Omission

FILES_AT_ONCE = 20
LISTS_KEPT = 8  # A revocation list can be megabytes, and a new one comes daily.


def check_signatures() -> None:
    for paper in StoredFile.objects.select_related("contract__deal").iterator(FILES_AT_ONCE):
        if hashlib.sha256(paper.content).hexdigest() != paper.sha256:
            raise Difference(
                _("Contract of deal {code}").format(code=paper.contract), _("it is not the file that was issued")
            )
    checker = _Checker()
    for step in (
        Step.objects.exclude(signature=None)
        .select_related("contract__deal", "document", "signer")
        .order_by("id")
        .iterator(FILES_AT_ONCE)
    ):
        place, document = (
            _("Contract of deal {code}").format(code=step.contract),
            step.document.content if step.document else b"",
        )
        checker.require(place, bytes(step.signature or b""), bytes(document), step)
    for row in (
        ReportSignature.objects.select_related("deal__report", "deal__session", "signer")
        .order_by("pk")
        .iterator(FILES_AT_ONCE)
    ):
        document = row.deal.report.content if hasattr(row.deal, "report") else b""
        checker.require(_("Coal deal {code}").format(code=row.deal), bytes(row.der), bytes(document), row)


class _Checker:
    """As of the moment when each was accepted, and against the authorities and lists of that moment."""

    def __init__(self) -> None:
        kept = lru_cache(LISTS_KEPT)
        self._authority = kept(lambda number: x509.Certificate.load(bytes(Authority.objects.get(pk=number).der)))
        self._list = kept(lambda number: crl.CertificateList.load(bytes(RevocationList.objects.get(pk=number).der)))

    def require(self, place: str, der: bytes, document: bytes, record: Step | ReportSignature) -> None:
        try:
            signature = formats.signature(der)
            trust = engines.Trust(
                list(map(self._authority, record.authority_ids)), list(map(self._list, record.list_ids))
            )
        except (Refused, Authority.DoesNotExist, RevocationList.DoesNotExist):
            is_good = False
        else:
            is_good = (
                record.signer is not None and formats.facts_of(signature.certificate)["sha256"] == record.signer.sha256
            )
            is_good = is_good and engines.was_good(
                signature, document, trust, record.made_at, recorded_as=record.algorithm
            )
        if not is_good:
            raise Difference(place, _("a signature does not match its document or its signer"))


def check_omissions() -> None:
    """A deal is left out as terminated just when its contract is, and a seller's own deal counts only once checked."""
    terminated = set(Contract.objects.filter(state=State.TERMINATED).values_list("deal", flat=True))
    registered = set(OtcDeal.objects.values_list("deal", flat=True))
    for ground, expected in ((Omission.Ground.TERMINATED, terminated), (Omission.Ground.UNCHECKED, registered)):
        if odd := expected ^ set(Omission.objects.filter(ground=ground).values_list("deal", flat=True)):
            place = _("Deal {code}").format(code=Deal.objects.get(pk=min(odd)))
            raise Difference(place, _("the register is wrong about whether it counts in prices"))


CHECKS = [check_signatures, check_omissions]
