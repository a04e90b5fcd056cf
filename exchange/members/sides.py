"""Parties in words, for the heading of a document."""

from exchange.core.amounts import BYN
from exchange.core.labels import label
from exchange.core.words import _
from exchange.documents.content import Side
from exchange.members.identifiers import grouped_iban
from exchange.members.parties import Parties, Party, PartyBank

SIGNATORIES_SHOWN = 2
CSV_COLUMNS = ("exchange_name", "exchange_tax_number", "member_tax_number")


def sides_of(parties: Parties | None, member_code: str, *, signed: bool = False) -> list[Side]:
    """The exchange, once it has a name, and the member. A `signed` document has lines for their signatories."""
    if parties is None:
        return []
    member = _side(_("Member {code}").format(code=member_code), parties.member, signed=signed)
    if not parties.exchange.name:
        return [member] if member.details else []
    return [_side(_("Issued by the exchange"), parties.exchange, signed=signed), member]


def _side(role: str, party: Party, *, signed: bool) -> Side:
    numbers = [f"{label(name)} {getattr(party, name)}" for name in ("tax_number", "phone") if getattr(party, name)]
    banks = [bank for bank in party.bank_accounts if bank.currency == BYN] or party.bank_accounts
    details = [party.address, " · ".join(numbers), *map(bank_line, banks[:1])]
    people = [(each.post, each.person) for each in party.signatories[:SIGNATORIES_SHOWN]]
    return Side(role, party.name, list(filter(None, details)), people if signed else [])


def bank_line(bank: PartyBank) -> str:
    return _("IBAN {iban}, {bank}, BIC {bic}").format(iban=grouped_iban(bank.iban), bank=bank.bank_name, bic=bank.bic)


def csv_cells(parties: Parties | None) -> dict[str, str]:
    cells = (parties.exchange.name, parties.exchange.tax_number, parties.member.tax_number) if parties else ()
    return dict(zip(CSV_COLUMNS, cells, strict=False))
