"""Signing, objecting, registering and refusing (Regulation of exchange trading in oil products, clauses 4.2 to 4.5)."""

from collections.abc import Collection
from datetime import date

from clearing.collateral import trading as collateral
from contracts.registry import documents, notices, papers, rules, selectors
from contracts.registry.models import Contract, Step, StoredFile
from contracts.registry.rules import Party, State, StepKind
from contracts.registry.turns import require_no_objection, require_turn, require_version, take_step
from contracts.signatures import checking, formats
from exchange.core.errors import Conflict, Refused
from exchange.core.labels import word
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.deals.services import note_termination
from exchange.markets.selectors import Markets
from exchange.markets.services import cover_terms_from
from exchange.members.viewers import EXCHANGE, Viewer

EARLIER_TRIED = 5  # Only to say why a signature is refused.


def sign(*, contract_id: int, viewer: Viewer, content: bytes, stamp: Stamp) -> Contract:
    """Take the viewer's signature; the exchange's registers the contract. The same one again changes nothing."""
    contract = selectors.contract(contract_id, viewer)
    party, der = contract.party_of(viewer.member_id), formats.signature(content).der
    document = _to_sign(contract, party, der)
    if document is None:
        return contract
    older = (
        contract.papers.filter(kind=StoredFile.Kind.DOCUMENT)
        .exclude(sha256=document.sha256)
        .order_by("-id")[:EARLIER_TRIED]
    )
    # An outside verifier may take seconds, so the signature is checked before the lock, and the turn again under it.
    accepted = checking.accept(
        content,
        document=bytes(document.content),
        earlier=(bytes(each.content) for each in older),
        member_id=viewer.member_id,
        at=stamp.at,
    )
    with books_locked():
        contract = selectors.contract(contract_id, viewer)
        current = _to_sign(contract, party, der)
        if current is None:
            return contract
        if current != document or not checking.still_holds(accepted):
            raise Conflict(
                _("The contract or a certificate changed while the signature was being checked. Look again.")
            )
        if party == Party.EXCHANGE:
            contract.number = _next_number(contract, stamp)
        step = take_step(
            contract,
            rules.SIGNATURE_OF[party],
            stamp,
            document=document,
            signature=accepted.der,
            algorithm=accepted.algorithm,
            signer=accepted.signer,
            authority_ids=[each.pk for each in accepted.authorities],
            list_ids=[each.pk for each in accepted.lists],
        )
        _follow(contract, step, document, stamp)
    return contract


def _to_sign(contract: Contract, party: Party, der: bytes) -> StoredFile | None:
    """None if this very signature has been taken."""
    if contract.steps.filter(version=contract.version, deed=rules.SIGNATURE_OF[party], signature=der).exists():
        return None
    require_no_objection(contract)
    require_turn(contract, party)
    document = selectors.current_document(contract)
    if document is None:
        raise Refused(
            _("Version {version} has no document yet. Form it, and sign that.").format(version=contract.version)
        )
    return document


def _next_number(contract: Contract, stamp: Stamp) -> str:
    """With no gaps in a market's year."""
    market, year = contract.deal.market.code, contract.deal.market.day_at(stamp.at).year
    taken = Contract.objects.filter(
        number__startswith=rules.registration_number(market=market, year=year, place=0).rpartition("-")[0]
    )
    return rules.registration_number(market=market, year=year, place=taken.count() + 1)


def _follow(contract: Contract, step: Step, document: StoredFile, stamp: Stamp) -> None:
    if contract.state == State.SUBMITTED:
        collateral.start_refund_term(contract.deal, step.date, stamp)
    if contract.state == State.REGISTERED:
        signed = list(contract.steps.filter(document=document).select_related("signer").order_by("id"))
        papers.keep(contract, StoredFile.Kind.RECEIPT, documents.receipt_pdf(contract, document, signed), stamp)
        notices.tell_parties(contract, step)


def refuse(*, contract_id: int, version: int, reason: str, stamp: Stamp) -> Contract:
    """Refuse to register a contract, so that the parties start a new version. Safe to repeat.

    `version` is the one that the registrar read.
    """
    with books_locked():
        contract = selectors.contract(contract_id, EXCHANGE)
        if contract.steps.filter(version=version, deed=StepKind.REFUSED, reason=reason).exists():
            return contract
        require_no_objection(contract)
        require_turn(contract, Party.EXCHANGE)
        require_version(contract, version)
        notices.tell_parties(contract, take_step(contract, StepKind.REFUSED, stamp, reason=reason))
    return contract


def object_to(*, contract_id: int, viewer: Viewer, version: int, reason: str, stamp: Stamp) -> Contract:
    """Ours: the buyer objects to the document in place of signing it, which stops its term. Safe to repeat.

    Each version can be objected to once, and only the exchange starts another, so a buyer cannot stall.
    """
    with books_locked():
        contract = selectors.contract(contract_id, viewer)
        if not viewer.sees(contract.deal.buyer_id):
            raise Refused(_("Only the buyer can object to the document."))
        made = contract.steps.filter(version=version, deed=StepKind.OBJECTED).first()
        if made and made.reason == reason and (contract.state, contract.version) != (State.SIGNING, version):
            return contract
        require_version(contract, version)
        if made:
            raise Conflict(_("The buyer has already objected to this version, and can do so only once."))
        require_turn(contract, Party.BUYER)
        notices.tell_parties(contract, take_step(contract, StepKind.OBJECTED, stamp, reason=reason))
    return contract


def decide_objection(*, contract_id: int, version: int, uphold: bool, reason: str, stamp: Stamp) -> Contract:
    """Uphold the buyer's objection, which starts a new version, or dismiss it, which resumes the buyer's term.

    Safe to repeat. `version` is the one that the registrar read.
    """
    deed = StepKind.UPHELD if uphold else StepKind.DISMISSED
    with books_locked():
        contract = selectors.contract(contract_id, EXCHANGE)
        if contract.steps.filter(version=version, deed=deed, reason=reason).exists():
            return contract
        require_version(contract, version)
        if contract.state != State.DISPUTED:
            raise Conflict(_("The contract of deal {code} has no objection to decide.").format(code=contract))
        since = None if uphold else _resumed_from(contract, stamp)
        notices.tell_parties(contract, take_step(contract, deed, stamp, since=since, reason=reason))
    return contract


def _resumed_from(contract: Contract, stamp: Stamp) -> date:
    """The day from which the buyer's whole term would end when the rest of it does."""
    market, own = contract.deal.market, contract.steps.filter(version=contract.version)
    today, signed, objection = market.day_at(stamp.at), *own.order_by("id")
    cover_terms_from(market, [today])
    calendar = Markets().calendar(market)
    was_due = rules.due(since=signed.date, working_days=contract.buyer_days, calendar=calendar)
    due = rules.resumed_due(was_due=was_due, objected_on=objection.date, dismissed_on=today, calendar=calendar)
    return signed.date if due == was_due else calendar.before(due, contract.buyer_days)


def terminate(
    *, contract_id: int, forfeiting: Collection[Party], reason: str, stamp: Stamp, to_injured: bool = False
) -> Contract:
    """Ours: end a contract that is unsigned through a party's fault. Collateral that is not forfeited is released.

    Only that party can forfeit: to the exchange or, with `to_injured`, to the other party.
    """
    with books_locked():
        contract = selectors.contract(contract_id, EXCHANGE)
        deal, at_fault = contract.deal, selectors.party_in_breach(contract, stamp.at)
        if at_fault is None:
            raise Refused(_("A contract can be terminated only when the seller's or the buyer's term has passed."))
        if set(forfeiting) - {at_fault}:
            said = _("Only the party in breach can forfeit its collateral. In breach: {party}.")
            raise Refused(said.format(party=word(at_fault)))
        if to_injured and not forfeiting:
            raise Refused(_("Nothing is forfeited, so there is nothing to give to the injured party."))
        members = {contract.member_id_of(party) for party in forfeiting}
        if not members <= {hold.member_id for hold in collateral.open_holds(deal)}:
            raise Refused(_("That party has no collateral held for this deal, so it has none to forfeit."))
        step = take_step(contract, StepKind.TERMINATED, stamp, reason=reason)
        note_termination(deal=contract.deal, reason=reason, stamp=stamp)
        injured = (deal.buyer if at_fault == Party.SELLER else deal.seller) if to_injured else None
        holds = collateral.close_deal_holds(deal, forfeiting=members, injured=injured, reason=reason, stamp=stamp)
        notices.tell_parties(contract, step, holds)
    return contract


def can_terminate(contract: Contract, stamp: Stamp) -> bool:
    """Whether the seller or the buyer is in breach, so that the contract may be terminated."""
    return selectors.party_in_breach(contract, stamp.at) is not None
