"""A contract's document, as PDF.

The deal's terms, the order of precedence and the parties' details are Troy's own sections, so that neither the
exchange's wording nor the seller's further terms can displace them.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils import translation

from contracts.registry import clauses, particulars, sell_orders
from contracts.registry.clauses import Section
from contracts.registry.models import Wording
from exchange.core.labels import label, word
from exchange.core.words import _
from exchange.deals.models import Deal, Terms
from exchange.documents.typesetting import typeset
from exchange.markets.models import Group
from exchange.members.models import Member
from exchange.members.parties import Party, PartyBank, Signatory

TEMPLATE = "contracts.registry/contract.typ"

Row = dict[str, Any]  # Its `kind` says how contract.typ draws it.


@dataclass(frozen=True)
class Draft:
    deal: Deal
    version: int
    parties: tuple[Party, Party]
    conditions: str
    annex_sha256: str

    @classmethod
    def of(cls, deal: Deal, version: int, annex_sha256: str = "") -> "Draft":
        return cls(deal, version, particulars.parties_to(deal), sell_orders.conditions_of(deal), annex_sha256)

    @property
    def subtitle(self) -> str:
        said = _("Under deal {code} of {day}. Version {version}.")
        return said.format(code=self.deal, day=self.deal.date, version=self.version)


def contract(draft: Draft, wording: Wording, further: dict[str, str], *, is_specimen: bool = False) -> bytes:
    """`further` has the seller's own terms, or a blank, for each of the document's languages."""

    def rows(language: str) -> Iterator[Row]:
        own, blanks = clauses.outline(wording.text_in(language)), particulars.blanks_of(draft.deal, *draft.parties)
        title = _("Specimen of an exchange contract") if is_specimen else _("Exchange contract")
        yield {"kind": "title", "text": title, "subtitle": draft.subtitle}
        yield from ({"kind": "paragraph", "text": clauses.filled(line, blanks)} for line in own.preamble)
        yield from _subject(draft)
        sections = [
            Section(clauses.filled(each.heading, blanks), [clauses.filled(line, blanks) for line in each.clauses])
            for each in own.sections
        ]
        for number, section in enumerate(sections, clauses.FIRST_SECTION):
            yield from _section(number, section)
        number = clauses.FIRST_SECTION + len(sections)
        if further["ru"]:
            # One row, since the two languages need not have as many lines.
            lines = [_clause(number, *pair) for pair in enumerate(further[language].splitlines(), 1)]
            yield _heading(number, _("The seller's further terms"))
            yield {"kind": "clauses", "clauses": lines}
            number += 1
        final = _final(further=number - 1 if further["ru"] else None, bilingual=len(further) > 1)
        yield from _section(number, Section(_("Precedence and form of the contract"), final))
        yield from _details(number + 1, draft, side_by_side=len(further) == 1)

    def footer() -> str:
        said = _("Wording: {market}, version {version}.").format(
            market=word(wording.market.code), version=wording.version
        )
        return f"{draft.subtitle} {said}"

    return _typeset(list(further), rows, footer)


def terms_sheet(draft: Draft) -> bytes:
    """The pages that follow a form which the seller filled in, and bind it to the deal and to the order's annex."""

    def rows(language: str) -> Iterator[Row]:
        yield {"kind": "title", "text": _("Terms of the exchange deal"), "subtitle": draft.subtitle}
        yield from _subject(draft)
        said = _(
            "These pages are part of the contract that precedes them. "
            "Where that differs from section 1 of these pages, section 1 prevails."
        )
        final = [said, *_final(further=None, bilingual=True)[1:]]
        yield from _section(2, Section(_("Precedence and form of the contract"), final))
        yield from _details(3, draft, side_by_side=False)

    return _typeset(["ru", "en"], rows, lambda: draft.subtitle)


def specimen(wording: Wording, *, day: date) -> bytes:
    """The wording in both languages, around a made-up deal."""
    terms = Terms(values={"basis": "FCA станция отправления", "delivery": "30 дней", "payment": "Предоплата 100%"})
    group = Group(market=wording.market, code="SPECIMEN", name="Образец товара", unit="т")
    figures = {"price": Decimal("412.35"), "quantity": Decimal(100), "currency": "USD"}
    members = {"seller": Member(code="SELLER"), "buyer": Member(code="BUYER")}
    deal = Deal(code="SPECIMEN", date=day, group=group, terms=terms, **figures, **members)
    bank, person = PartyBank("XX00000000000000", "XXXXXXXX", "Банк", "USD"), Signatory("Фамилия И. О.", "Директор")
    seller, buyer = (
        Party(name, "Город, улица, дом", "000000000", "", [bank], [person])
        for name in ("ООО «Продавец»", "ООО «Покупатель»")
    )
    return contract(Draft(deal, 1, (seller, buyer), "", ""), wording, {"ru": "", "en": ""}, is_specimen=True)


def _subject(draft: Draft) -> Iterator[Row]:
    yield _heading(1, _("Subject of the contract"))
    yield _clause(
        1, 1, _("The Seller shall deliver, and the Buyer shall accept and pay for, goods on these terms of the deal:")
    )
    totals = particulars.totals_of(draft.deal)
    for fact in particulars.terms_of(draft.deal):
        yield {"kind": "term", "name": fact[0], "text": fact[1], "strong": fact == totals[-1]}
    alone = _(
        "The price above is all that the Buyer pays for the goods, apart from VAT. "
        "No other term of the deal adds to it or changes it."
    )
    annex = _("The annex to the sell order is part of this contract. It is the file whose SHA-256 is {digest}.")
    more = [
        draft.conditions and _("Additional conditions of the deal: {text}").format(text=draft.conditions),
        draft.annex_sha256 and annex.format(digest=draft.annex_sha256),
    ]
    if any(more):  # The seller wrote those too.
        more.append(_("The additional conditions and the annex apply in so far as they agree with clause 1.1."))
    yield from (_clause(1, place, text) for place, text in enumerate(filter(None, [alone, *more]), 2))


def _final(*, further: int | None, bilingual: bool) -> list[str]:
    """`further` is the number of the seller's own section."""
    void = _(
        "Section {number} was written by the Seller and is no part of the deal. A term in it has no effect in so far "
        "as it changes or contradicts any other section, or adds to what the Buyer must pay for the goods."
    )
    return [
        _("Section 1 repeats the exchange deal, and prevails over every other provision of this contract."),
        *([void.format(number=further)] if further else []),
        *([_("Where the Russian and the English text differ, the Russian one prevails.")] if bilingual else []),
        _(
            "The contract is an electronic document. The seller and the buyer sign it with their "
            "digital signatures, and the exchange registers it with its own. "
            "The receipt gives its number and the signatures' details."
        ),
    ]


def _details(number: int, draft: Draft, *, side_by_side: bool) -> Iterator[Row]:
    sides = [
        {
            "role": label(role),
            "name": f"{party.name} ({member})",
            "details": list(particulars.details_of(party)),
            "signatory": _("Signatory") + f": {particulars.signatories_of(party)}",
            "signed": _("Signs with an electronic digital signature"),
        }
        for role, member, party in zip(
            ("seller", "buyer"), (draft.deal.seller, draft.deal.buyer), draft.parties, strict=True
        )
    ]
    yield _heading(number, _("Details and signatories of the parties"))
    yield from ({"kind": "parties", "sides": some} for some in ([sides] if side_by_side else [sides[:1], sides[1:]]))


def _section(number: int, section: Section) -> Iterator[Row]:
    yield _heading(number, section.heading)
    yield from (_clause(number, place, text) for place, text in enumerate(section.clauses, 1))


def _heading(number: int, text: str) -> Row:
    return {"kind": "heading", "text": f"{number}. {text}"}


def _clause(section: int, place: int, text: str) -> Row:
    return {"kind": "clause", "number": f"{section}.{place}.", "text": text}


def _typeset(languages: Sequence[str], rows: Callable[[str], Iterator[Row]], footer: Callable[[], str]) -> bytes:
    columns = []
    for language in languages:
        with translation.override(language):
            columns.append({"language": language, "rows": list(rows(language)), "footer": footer()})
    data = json.dumps(columns, ensure_ascii=False)
    clauses.require_printable(data)
    return typeset(data, TEMPLATE)
