"""The contract's text and the receipt, as PDF. The wording is ours: the regulations give none."""

import hashlib
import json
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.utils import timezone, translation

from contracts.registry.models import Contract, Step, StoredFile
from exchange.auctions.content import TEXTS as ORDER_TERMS
from exchange.auctions.content import label_of
from exchange.coal.terms import COAL_TERMS
from exchange.core.amounts import exact, padded, round_half_away_from_zero
from exchange.core.errors import Refused
from exchange.core.labels import label, word
from exchange.core.words import _, grouped, local
from exchange.deals.models import Deal
from exchange.deals.terms import KNOWN_TERMS
from exchange.documents.typesetting import typeset
from exchange.members.parties import exchange_name

TEMPLATE = "contracts.registry/paper.typ"
_NOT_IN_FONT = re.compile("[^\x00-\u052f\u1e00-\u22ff]")  # Latin, Greek, Cyrillic, punctuation and signs.

Block = tuple[str, Sequence[str]]  # A heading and its paragraphs.


def party_facts(deal: Deal) -> list[tuple[str, str]]:
    return [
        (label(side), f"{member.name} ({member})") for side, member in (("seller", deal.seller), ("buyer", deal.buyer))
    ]


def deal_facts(deal: Deal) -> Iterator[tuple[str, str]]:
    """For a person: what the contract must agree with."""
    unit = f" {deal.group.unit}" if deal.group.unit else ""
    # A price of zero or below can only be a premium, even if the deal does not name the quotation.
    is_premium = deal.market.has_premiums and ("quotation" in deal.terms.values or deal.price <= 0)
    yield (
        label("group" if "goods" in deal.terms.values else "goods"),
        f"{deal.group.name} ({deal.group})" if deal.group.name else deal.group.code,
    )
    yield label("quantity"), grouped(padded(deal.quantity, 0)) + unit
    price = f"{grouped(padded(deal.price))} {deal.currency}" + (f" /{unit}" if unit else "")
    yield label("premium" if is_premium else "price"), price
    if not is_premium:
        yield label("amount"), f"{grouped(_amount(deal))} {deal.currency}"
    for name, value in sorted(deal.terms.values.items()):
        yield label_of(name) if name in (*KNOWN_TERMS, *ORDER_TERMS, *COAL_TERMS) else name.capitalize(), value


@exact
def _amount(deal: Deal) -> Decimal:
    return round_half_away_from_zero(deal.price * deal.quantity)


def contract_pdf(contract: Contract, *, english: bool, extra_ru: str, extra_en: str) -> bytes:
    """In Russian and, if need be, English beside it (Regulation of exchange trading in oil products, clause 4.2)."""
    extras = {"ru": extra_ru, **({"en": extra_en} if english else {})}

    def column(language: str) -> dict[str, Any]:
        deal = contract.deal
        return {
            "title": _("Exchange contract"),
            "subtitle": _("Under deal {code} of {day}. Version {version}.").format(
                code=deal, day=deal.date, version=contract.version
            ),
            "blocks": _numbered(_clauses(deal, extras[language], bilingual=english, extended=bool(extra_ru))),
        }

    # Nobody should sign a text in which a name has turned into empty boxes.
    if missing := _NOT_IN_FONT.search(str([column(language) for language in extras])):
        said = _("The contract's font has no {character}. Write names and terms in Cyrillic or Latin letters.")
        raise Refused(said.format(character=missing[0]))
    return typeset_columns(list(extras), column)


def _clauses(deal: Deal, extra: str, *, bilingual: bool, extended: bool) -> list[Block]:
    parties = [f"{side}: {name}." for side, name in party_facts(deal)]
    exchange = [f"{word('exchange').capitalize()}: {exchange_name()}."] if exchange_name() else []
    further = [(_("Further terms"), [line for line in extra.splitlines() if line.strip()])] if extended else []
    return [
        (_("Parties"), [*parties, *exchange]),
        (
            _("Subject of the contract"),
            [
                _(
                    "The seller shall deliver, and the buyer shall accept and pay for, these goods "
                    "on the terms of the deal:"
                ),
                *(f"{name}: {value}" for name, value in deal_facts(deal)),
            ],
        ),
        *further,
        (
            _("Final provisions"),
            [
                _("What this contract does not settle is governed by the exchange's rules and by the law."),
                _(
                    "The contract is an electronic document. The seller and the buyer sign it with their "
                    "digital signatures, and the exchange registers it with its own. "
                    "The receipt gives its number and the signatures' details."
                ),
                *([_("Where the Russian and the English text differ, the Russian one prevails.")] if bilingual else []),
            ],
        ),
    ]


def _numbered(blocks: list[Block]) -> list[Block]:
    return [(f"{place}. {heading}", lines) for place, (heading, lines) in enumerate(blocks, 1)]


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


def _signature(step: Step, zone: str) -> Block:
    signer: Any = step.signer
    facts = {
        "signer": signer.subject,
        "accepted_at": f"{local(step.made_at)} ({zone})",
        "issuer": signer.issuer,
        "serial": signer.serial,
        "valid_from": local(signer.valid_from),
        "valid_to": local(signer.valid_to),
        "algorithm": step.algorithm,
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
