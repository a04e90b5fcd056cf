"""Forming a contract's document (Regulation of exchange trading in oil products, clause 4.2)."""

import hashlib
from typing import Any

from django.db.models import Q

from contracts.registry import binding, documents, drafting, selectors, sell_orders, wordings
from contracts.registry.models import Contract, StoredFile, Wording
from contracts.registry.rules import Party, State
from contracts.registry.turns import require_turn, require_version
from exchange.audit import services as audit
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.documents.uploads import office_extension
from exchange.intake import texts
from exchange.members.viewers import EXCHANGE, Viewer

MAX_TERMS_LENGTH = 10_000
MOST_DRAFTS = 20  # Of one version.


def further_terms(text: str) -> str:
    """Line by line, since a line is a paragraph."""
    if len(text) > MAX_TERMS_LENGTH:
        raise Refused(
            _("{value} is longer than {most} characters").format(value=texts.shown(text), most=MAX_TERMS_LENGTH)
        )
    return "\n".join(filter(None, (texts.text(line, MAX_TERMS_LENGTH) for line in text.splitlines())))


def make_document(
    *, contract_id: int, viewer: Viewer, stamp: Stamp, english: bool = False, extra_ru: str = "", extra_en: str = ""
) -> StoredFile:
    """From the deal. The seller may form it again until they sign."""
    inputs: dict[str, Any] = {"english": english, "extra_ru": extra_ru, "extra_en": extra_en}
    with books_locked():
        contract = _for_forming(contract_id, viewer, stamp)
        if selectors.latest_paper(contract, StoredFile.Kind.FORM):
            raise Refused(_("The sell order came with its own form of contract. Fill that in, and upload it as a PDF."))
        if bool(extra_en) != (english and bool(extra_ru)):
            raise Refused(
                _("Further terms must be in Russian and, if the contract is also in English, in English too.")
            )
        wording = wordings.stored(wordings.of_contract(contract), stamp)
        return _keep_document(contract, documents.contract_pdf(contract, **inputs), inputs, stamp, wording)


def upload_document(
    *, contract_id: int, viewer: Viewer, content: bytes, stamp: Stamp, bind: bool = False
) -> StoredFile:
    """The sell order's form, filled in.

    With `bind`, the document is that file with pages added that give the deal's terms and prevail over it. A program
    must ask for that, since one may sign its own copy of what it uploaded.
    """
    contract = _for_forming(contract_id, viewer, stamp)
    if selectors.latest_paper(contract, StoredFile.Kind.FORM) is None:
        raise Refused(_("The sell order has no form of contract, so the document is made from the deal."))
    if office_extension(content) != "pdf" or b"%%EOF" not in content[-2_048:]:
        raise Refused(_("The contract must be a whole PDF file."))
    draft, inputs = documents.draft_of(contract), None
    if bind:
        sheet = drafting.terms_sheet(draft)
        inputs = {"upload": hashlib.sha256(content).hexdigest(), "sheet": hashlib.sha256(sheet).hexdigest()}
        content = _bound(contract, content, sheet, inputs)  # It can take seconds, so it is done before the lock.
    with books_locked():
        contract = _for_forming(contract_id, viewer, stamp)
        require_version(contract, draft.version)
        current = selectors.current_document(contract)
        # pyHanko gives each file that it writes a new id, so a repeat is known by what it was made from.
        if inputs and current and current.inputs == inputs:
            return current
        return _keep_document(contract, content, inputs, stamp)


def _bound(contract: Contract, uploaded: bytes, sheet: bytes, inputs: dict[str, str]) -> bytes:
    earlier = Q(inputs__upload=inputs["upload"], version__lt=contract.version)
    if contract.papers.filter(earlier | Q(sha256=inputs["upload"])).exists():
        raise Refused(_not_new())
    bound = binding.with_pages(uploaded, sheet)
    if bound is None:
        raise Refused(
            _("Troy cannot add the deal's terms to this PDF. Save it again as a plain PDF, with no password.")
        )
    return bound


def _not_new() -> str:
    return _("This very file is a blank form, an earlier version or another contract. Each must be a new one.")


def attach_form(*, contract_id: int, content: bytes, stamp: Stamp) -> StoredFile:
    """The form that came with the sell order. From then on the seller must use it."""
    with books_locked():
        contract, extension = selectors.contract(contract_id, EXCHANGE), office_extension(content)
        stored = selectors.latest_paper(contract, StoredFile.Kind.FORM)
        if stored and bytes(stored.content) == content:
            return stored
        if contract.state != State.FORMING:
            raise Refused(_("A form can be attached only before the seller signs."))
        if extension is None:
            raise Refused(_("A form must be a PDF, DOCX, DOC or RTF file."))
        return keep(contract, StoredFile.Kind.FORM, content, stamp, extension=extension)


def _for_forming(contract_id: int, viewer: Viewer, stamp: Stamp) -> Contract:
    contract = selectors.contract(contract_id, viewer)
    if not viewer.sees(contract.deal.seller_id):
        raise Refused(_("Only the seller forms the contract."))
    require_turn(contract, Party.SELLER)
    if contract.deal.date > contract.deal.market.day_at(stamp.at):  # Once signed, it could not be corrected.
        raise Refused(_("The deal is dated {day}, which has not come yet.").format(day=contract.deal.date))
    return contract


def _keep_document(
    contract: Contract, content: bytes, inputs: dict[str, Any] | None, stamp: Stamp, wording: Wording | None = None
) -> StoredFile:
    current, digest = selectors.current_document(contract), hashlib.sha256(content).hexdigest()
    if current and current.sha256 == digest:
        return current
    # Or a signature given for that one would hold for this one too.
    if (
        StoredFile.objects.filter(sha256=digest)
        .exclude(contract=contract, version=contract.version, kind=StoredFile.Kind.DOCUMENT)
        .exclude(contract__deal__annulment__corrected=True, kind=StoredFile.Kind.DOCUMENT)  # Nobody signed those.
        .exists()
    ):
        raise Refused(_not_new())
    if contract.papers.filter(kind=StoredFile.Kind.DOCUMENT, version=contract.version).count() >= MOST_DRAFTS:
        raise Refused(_("A version can be formed {most} times at most.").format(most=MOST_DRAFTS))
    if not selectors.latest_paper(contract, StoredFile.Kind.ANNEX) and (annex := sell_orders.annex_of(contract.deal)):
        keep(contract, StoredFile.Kind.ANNEX, bytes(annex.content), stamp, extension=annex.extension)
    return keep(contract, StoredFile.Kind.DOCUMENT, content, stamp, inputs=inputs, wording=wording)


def keep(
    contract: Contract,
    kind: StoredFile.Kind,
    content: bytes,
    stamp: Stamp,
    *,
    extension: str = "pdf",
    inputs: Any = None,
    wording: Wording | None = None,
) -> StoredFile:
    digest = hashlib.sha256(content).hexdigest()
    facts = {"extension": extension, "content": content, "sha256": digest, "inputs": inputs, "wording": wording}
    paper = contract.papers.create(kind=kind, version=contract.version, made_at=stamp.at, made_by=stamp.actor, **facts)
    audit.record(stamp, f"contract.{kind}-stored", contract, version=contract.version, sha256=digest)
    return paper
