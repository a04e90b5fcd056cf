"""The facts that a contract's document states, in the reader's language: the deal's terms and the parties' details."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from contracts.registry import sell_orders
from exchange.auctions.content import TEXTS as ORDER_TERMS
from exchange.auctions.content import label_of
from exchange.coal.terms import COAL_TERMS
from exchange.core.amounts import exact, padded, round_half_away_from_zero
from exchange.core.labels import label
from exchange.core.words import _, grouped, local
from exchange.deals.models import Deal
from exchange.deals.terms import KNOWN_TERMS
from exchange.members.parties import Party, entered_parties, exchange_name
from exchange.members.sides import SIGNATORIES_SHOWN, bank_line

Fact = tuple[str, str]  # A label and its value.

BANKS_SHOWN = 3
_OF_THE_GOODS = ("goods", "quality", "hs_code", "producer")
_OF_THE_PRICE = ("quotation", "formula", "pricing_period", "resource_month", "vat")
_OF_PERFORMANCE = ("basis", "delivery", "wagons_by_month", "transport", "destination", "payment")
_PERCENT = re.compile(r"([0-9]{1,2}(?:[.,][0-9]{1,2})?) ?%?")


def term_label(name: str) -> str:
    return label_of(name) if name in (*KNOWN_TERMS, *ORDER_TERMS, *COAL_TERMS) else name.capitalize()


def is_premium(deal: Deal) -> bool:
    """A price of zero or below can only be a premium, even if the deal does not name the quotation."""
    return deal.market.has_premiums and ("quotation" in deal.terms.values or deal.price <= 0)


def group_of(deal: Deal) -> str:
    return f"{deal.group.name} ({deal.group})" if deal.group.name else deal.group.code


def quantity_of(deal: Deal) -> str:
    return f"{grouped(padded(deal.quantity, 0))} {deal.group.unit}".rstrip()


def price_of(deal: Deal) -> str:
    return f"{grouped(padded(deal.price))} {deal.currency}" + (f" / {deal.group.unit}" if deal.group.unit else "")


@exact
def amount_of(deal: Deal) -> Decimal:
    return round_half_away_from_zero(deal.price * deal.quantity)


@exact
def totals_of(deal: Deal) -> list[Fact]:
    """The last is what the buyer pays. An order's price is without VAT; of any other deal's, Troy cannot know."""
    if is_premium(deal):
        return [(_("Total of the contract"), _("The quantity times the final price, which follows the quotation"))]

    def money(amount: Decimal) -> str:
        return f"{grouped(amount)} {deal.currency}"

    amount, rate = amount_of(deal), deal.terms.values.get("vat", "")
    if not (rate and sell_orders.order_of(deal)):
        return [(_("Total of the contract"), money(amount))]
    net = (_("Total without VAT"), money(amount))
    if not (percent := _PERCENT.fullmatch(rate)):
        return [net]
    vat = round_half_away_from_zero(amount * Decimal(percent[1].replace(",", ".")) / 100)
    return [net, (_("VAT"), money(vat)), (_("Total of the contract"), money(amount + vat))]


def terms_of(deal: Deal) -> list[Fact]:
    """All but the additional conditions, in the order in which a contract gives them."""
    values = {name: value for name, value in deal.terms.values.items() if value and name != "note"}

    def taken(*names: str) -> list[Fact]:
        return [(term_label(name), values.pop(name)) for name in names if name in values]

    return [
        (label("group" if "goods" in values else "goods"), group_of(deal)),
        *taken(*_OF_THE_GOODS),
        (label("quantity"), quantity_of(deal)),
        (label("premium" if is_premium(deal) else "price"), price_of(deal)),
        *taken(*_OF_THE_PRICE),
        *totals_of(deal),
        *taken(*_OF_PERFORMANCE),
        *taken(*sorted(values)),
    ]


def parties_to(deal: Deal) -> tuple[Party, Party]:
    """The seller and the buyer as they are now, with their accounts in the deal's currency if they have any."""
    entered = entered_parties([deal.seller_id, deal.buyer_id])

    def named(party: Party, name: str) -> Party:
        banks = [bank for bank in party.bank_accounts if bank.currency == deal.currency] or party.bank_accounts
        people = party.signatories[:SIGNATORIES_SHOWN]
        return replace(party, name=name, bank_accounts=banks[:BANKS_SHOWN], signatories=people)

    return named(entered[deal.seller_id], deal.seller.name), named(entered[deal.buyer_id], deal.buyer.name)


def signatories_of(party: Party) -> str:
    people = [", ".join(filter(None, (each.person, each.post))) for each in party.signatories]
    if len(people) > 1:
        return _("{one}, or {other}").format(one=people[0], other=people[1])
    return people[0] if people else _("the holder of its registered certificate")


def details_of(party: Party) -> Iterator[str]:
    """The tax number is not called by its Belarusian name, since one party is usually foreign."""
    facts = {label("address"): party.address, _("Taxpayer's number"): party.tax_number, label("phone"): party.phone}
    yield from (f"{name}: {value}" for name, value in facts.items() if value)
    yield from (f"{bank_line(bank)} ({bank.currency})" for bank in party.bank_accounts)


def missing_details(deal: Deal) -> Iterator[str]:
    """A sentence for each party of which a document formed now would say too little."""
    for party in parties_to(deal):
        needed = {
            label("address"): party.address,
            _("Taxpayer's number"): party.tax_number,
            _("Bank account"): party.bank_accounts,
            _("Signatory"): party.signatories,
        }
        if lacking := [name.lower() for name, value in needed.items() if not value]:
            said = _("The document will lack these details of {name}: {details}. Ask the exchange to enter them.")
            yield said.format(name=party.name, details=", ".join(lacking))


def blanks_of(deal: Deal, seller: Party, buyer: Party) -> dict[str, str]:
    """What stands for each of `clauses.BLANKS`."""
    terms = deal.terms.values
    return {
        "seller": seller.name,
        "seller_signatory": signatories_of(seller),
        "buyer": buyer.name,
        "buyer_signatory": signatories_of(buyer),
        "exchange": exchange_name(),
        "deal": deal.code,
        "deal_date": str(local(deal.date)),
        "goods": terms.get("goods") or group_of(deal),
        "quantity": quantity_of(deal),
        "price": price_of(deal),
        "total": totals_of(deal)[-1][1],
        "currency": deal.currency,
        **{name: terms.get(name, "") for name in ("basis", "delivery", "payment")},
    }
