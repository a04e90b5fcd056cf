"""A contract's document and its receipt, as PDF."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from django.utils import timezone, translation

from contracts.registry import drafting, particulars, sell_orders, wordings
from contracts.registry.models import Contract, Step, StoredFile
from exchange.core.labels import label, word
from exchange.core.words import _, grouped, local
from exchange.deals.models import Deal
from exchange.documents.typesetting import typeset

TEMPLATE = "contracts.registry/paper.typ"

Block = tuple[str, Sequence[str]]  # A heading and its paragraphs.


def party_facts(deal: Deal) -> list[tuple[str, str]]:
    return [
        (label(side), f"{member.name} ({member})") for side, member in (("seller", deal.seller), ("buyer", deal.buyer))
    ]


def deal_facts(deal: Deal) -> Iterator[tuple[str, str]]:
    """For a person: what the contract must agree with."""
    is_premium = particulars.is_premium(deal)
    yield label("group" if "goods" in deal.terms.values else "goods"), particulars.group_of(deal)
    yield label("quantity"), particulars.quantity_of(deal)
    yield label("premium" if is_premium else "price"), particulars.price_of(deal)
    if not is_premium:
        yield label("amount"), f"{grouped(particulars.amount_of(deal))} {deal.currency}"
    for name, value in sorted(deal.terms.values.items()):
        yield particulars.term_label(name), value


def contract_pdf(contract: Contract, *, english: bool, extra_ru: str, extra_en: str) -> bytes:
    """In Russian and, if need be, English beside it (Regulation of exchange trading in oil products, clause 4.2)."""
    further = {"ru": extra_ru, **({"en": extra_en} if english else {})}
    return drafting.contract(draft_of(contract), wordings.of_contract(contract), further)


def draft_of(contract: Contract) -> drafting.Draft:
    annex = sell_orders.annex_of(contract.deal)
    return drafting.Draft.of(
        contract.deal, contract.version, hashlib.sha256(annex.content).hexdigest() if annex else ""
    )


def receipt_pdf(contract: Contract, document: StoredFile, signed: Sequence[Step]) -> bytes:
    """With the details of all three signatures (the same regulation, clause 4.5)."""
    deal = contract.deal

    def column(language: str) -> dict[str, Any]:
        about = [
            _("Under deal {code} of {day}. Version {version}.").format(
                code=deal, day=deal.date, version=contract.version
            ),
            *(f"{side}: {name}" for side, name in party_facts(deal)),
            f"SHA-256: {document.sha256}",
        ]
        return {
            "title": _("Receipt of registration"),
            "subtitle": _("Contract {number} was registered on {day}.").format(
                number=contract.number, day=signed[-1].date
            ),
            "blocks": [(label("document"), about), *(_signature(step, deal.market.zone) for step in signed)],
        }

    with timezone.override(deal.market.zone):
        return typeset_columns(["ru", "en"] if (document.inputs or {}).get("english") else ["ru"], column)


_ALGORITHMS = re.compile(r"^(rsa\w*|ec)\b|\bsha\w+$")  # As asn1crypto names them.


def _signature(step: Step, zone: str) -> Block:
    signer: Any = step.signer
    facts = {
        "signer": signer.subject,
        "accepted_at": f"{local(step.made_at)} ({zone})",
        "issuer": signer.issuer,
        "serial": signer.serial,
        "valid_from": local(signer.valid_from),
        "valid_to": local(signer.valid_to),
        "algorithm": _ALGORITHMS.sub(lambda found: found[0].upper(), step.algorithm).replace("EC,", "ECDSA,"),
        "signature_sha256": hashlib.sha256(step.signature or b"").hexdigest(),
    }
    return _("Signature: {party}").format(party=word(step.waited_for)), [
        f"{label(name)}: {value}" for name, value in facts.items()
    ]


def typeset_columns(languages: Sequence[str], column: Callable[[str], dict[str, Any]]) -> bytes:
    columns = []
    for language in languages:
        with translation.override(language):
            columns.append({"language": language, **column(language)})
    return typeset(json.dumps(columns), TEMPLATE)
