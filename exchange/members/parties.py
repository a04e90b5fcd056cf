"""The exchange and its members as documents name them."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

from django.conf import settings
from django.db.models import Max, Q

from exchange.core.amounts import BYN
from exchange.core.records import from_data, to_data
from exchange.intake.models import FileImport
from exchange.members.models import BankAccount, Contact, ExchangeDetails, Holds, Member, Particulars


@dataclass(frozen=True)
class PartyBank:
    iban: str
    bic: str
    bank_name: str
    currency: str


@dataclass(frozen=True)
class Signatory:
    person: str
    post: str


@dataclass(frozen=True)
class Party:
    """A legal person. A detail that has not been entered is blank."""

    name: str = ""
    address: str = ""
    tax_number: str = ""
    phone: str = ""
    bank_accounts: list[PartyBank] = field(default_factory=list)
    signatories: list[Signatory] = field(default_factory=list)


@dataclass(frozen=True)
class Parties:
    """The exchange, which issues a document, and the member to whom it goes."""

    exchange: Party
    member: Party


def exchange_name() -> str:
    """As entered in the exchange's details, or else as `TROY_EXCHANGE_NAME` gives it. It may be blank."""
    return ExchangeDetails.objects.values_list("name", flat=True).first() or settings.TROY_EXCHANGE_NAME


def newest_particulars() -> int:
    """The id that pins every party's details as they are now."""
    newest: int = Particulars.objects.aggregate(newest=Max("pk", default=0))["newest"]
    return newest


def parties_as_of(newest: int, *, member_id: int, member_name: str) -> Parties:
    """As they were when `newest_particulars` gave this id. A member's name is kept with the document itself."""
    rows = Particulars.objects.filter(Q(member=None) | Q(member=member_id), pk__lte=newest).order_by("pk")
    kept: dict[Any, Any] = dict(rows.values_list("member", "party")) if newest else {}
    exchange, member = (from_data(Party, kept.get(whose, {})) for whose in (None, member_id))
    return Parties(
        replace(exchange, name=exchange.name or settings.TROY_EXCHANGE_NAME), replace(member, name=member_name)
    )


def payee() -> Party:
    """The exchange as it is now, with only those bank accounts into which margin is paid."""
    party = entered_parties(())[None]
    accounts = [account for account in party.bank_accounts if account.currency == BYN]
    return replace(party, name=party.name or settings.TROY_EXCHANGE_NAME, bank_accounts=accounts)


def paid_into(payee: Party) -> PartyBank | None:
    """The account that a margin call names: the payee's first, if it has several."""
    return next(iter(payee.bank_accounts), None)


def entered_parties(member_ids: Collection[int] | None = None) -> dict[int | None, Party]:
    """The details as they are now: the exchange's under None, and those of these members or of all."""
    whose = Q(is_active=True) if member_ids is None else Q(Q(member=None) | Q(member__in=member_ids), is_active=True)
    banks, signatories = defaultdict(list), defaultdict(list)
    for row in BankAccount.objects.filter(whose).exclude(holds=Holds.COLLATERAL).order_by("pk"):
        banks[row.member_id].append(PartyBank(row.iban, row.bic, row.bank_name, row.currency))
    for person in Contact.objects.filter(whose, signs=True).order_by("pk"):
        signatories[person.member_id].append(Signatory(person.person, person.post))
    members = Member.objects.all() if member_ids is None else Member.objects.filter(pk__in=member_ids)
    own = ExchangeDetails.objects.first() or ExchangeDetails()
    rows: list[tuple[int | None, str, ExchangeDetails | Member]] = [(None, own.name, own)]
    rows += [(member.pk, "", member) for member in members]
    return {
        key: Party(name, row.address, row.tax_number, row.phone, banks[key], signatories[key])
        for key, name, row in rows
    }


def changed_parties() -> dict[int | None, Party]:
    """Those whose details are not the ones last kept."""
    latest = Particulars.objects.order_by("member_id", "-pk").distinct("member_id")
    kept: dict[int | None, Party] = {
        member_id: from_data(Party, party) for member_id, party in latest.values_list("member", "party")
    }
    return {whose: party for whose, party in entered_parties().items() if party != kept.get(whose, Party())}


def keep_particulars(source: FileImport) -> None:
    """Call it after any import that changes a party's details."""
    Particulars.objects.bulk_create(
        (
            Particulars(member_id=whose, party=to_data(party), file_import=source)
            for whose, party in changed_parties().items()
        ),
        batch_size=2_000,
    )
