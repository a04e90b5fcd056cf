"""The report that confirms a deal, and the exchange's signature of it (clause 17)."""

import io
import zipfile
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from contracts.fulfilment import selectors
from contracts.fulfilment.models import DealReport, ReportSignature
from contracts.registry import documents
from contracts.signatures import checking, formats
from exchange.audit import services as audit
from exchange.coal import selectors as coal
from exchange.coal.models import CoalDeal
from exchange.core.errors import Conflict
from exchange.core.labels import label
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _, local
from exchange.documents.downloads import File, file_name
from exchange.members.parties import exchange_name
from exchange.members.viewers import EXCHANGE

MADE_A_TICK = 200


def unsigned() -> QuerySet[CoalDeal]:
    return coal.standing_deals().filter(signature=None).order_by("id")


def make_reports(*, now: datetime) -> None:
    for row in coal.deals(EXCHANGE).filter(report=None).order_by("id")[:MADE_A_TICK]:
        report_of(row, now)


def report_of(row: CoalDeal, now: datetime) -> bytes:
    """Made by the schedule or for whoever first asks, so that no order waits for a PDF.

    The first that is stored stands.
    """
    stored = DealReport.objects.filter(deal=row)
    if not stored.exists():
        DealReport.objects.bulk_create([DealReport(deal=row, content=_pdf(row), made_at=now)], ignore_conflicts=True)
    return bytes(stored.get().content)


def _pdf(row: CoalDeal) -> bytes:
    deal, session, producer = row.deal, row.session, row.sell.producer

    def column(language: str) -> dict[str, Any]:
        made = {
            "session": session.pk,
            "specification": session.specification.code,
            "at": f"{local(row.made_at)} ({coal.ZONE.key})",
            "sell_order": session.code_of(row.sell.name),
            "buy_order": session.code_of(row.buy.name),
            "lots": row.lots,
        }
        parties = [*documents.party_facts(deal), (label("producer"), f"{producer and producer.name} ({producer})")]
        closing = _(
            "This electronic document confirms that the deal was made. It is valid with the detached digital signature "
            "of the exchange's authorised officer. The exchange certifies a paper copy on request."
        )
        return {
            "title": _("Report of an exchange deal"),
            "subtitle": " · ".join(filter(None, (deal.code, exchange_name()))),
            "blocks": [
                (label("deal_id"), [f"{label(name)}: {value}" for name, value in made.items()]),
                (_("Parties"), [f"{name}: {value}" for name, value in parties]),
                (label("terms"), [f"{name}: {value}" for name, value in documents.deal_facts(deal)]),
                (label("document"), [closing]),
            ],
        }

    with coal.local_time():
        return documents.typeset_columns(["ru", "en"], column)


def sign(*, number: int, content: bytes, stamp: Stamp) -> None:
    """Take the exchange's detached signature. The same one again changes nothing."""
    row, der = selectors.deal(number, EXCHANGE), formats.signature(content).der
    if _is_taken(row, der):
        return
    # An outside verifier may take seconds, so the signature is checked before the lock.
    accepted = checking.accept(content, document=report_of(row, stamp.at), earlier=(), member_id=None, at=stamp.at)
    with books_locked():
        if _is_taken(selectors.deal(number, EXCHANGE), der):
            return
        if not checking.still_holds(accepted):
            raise Conflict(
                _("The contract or a certificate changed while the signature was being checked. Look again.")
            )
        ReportSignature.objects.create(
            deal=row,
            **{name: getattr(accepted, name) for name in ("der", "algorithm", "signer")},
            authority_ids=[each.pk for each in accepted.authorities],
            list_ids=[each.pk for each in accepted.lists],
            made_at=stamp.at,
            made_by=stamp.actor,
        )
        audit.record(stamp, "deal.report-signed", row)


def _is_taken(row: CoalDeal, der: bytes) -> bool:
    if hasattr(row, "signature") and bytes(row.signature.der) == der:
        return True
    if hasattr(row, "signature") or hasattr(row.deal, "annulment"):
        raise Conflict(_("The report of deal {code} is signed already, or the deal is annulled.").format(code=row))
    return False


def report_file(row: CoalDeal, now: datetime) -> File:
    """The PDF alone until it is signed; then a ZIP of it and its signature."""
    pdf = File(report_of(row, now), f"report_{row}", "pdf")
    if not hasattr(row, "signature"):
        return pdf
    stream, name = io.BytesIO(), file_name(pdf.name, pdf.extension)
    with zipfile.ZipFile(stream, "w") as archive:
        for inner, content in ((name, pdf.content), (f"{name}.p7s", bytes(row.signature.der))):
            archive.writestr(zipfile.ZipInfo(inner, row.signature.made_at.timetuple()[:6]), content)
    return File(stream.getvalue(), pdf.name, "zip")
