"""The exchange's own details, and the bank accounts and people of it and of its members."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from exchange.core.amounts import BYN
from exchange.core.codes import Code
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import texts
from exchange.intake.currencies import currency
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Importer, R, Record
from exchange.members import identifiers
from exchange.members.detail_columns import DETAILS, EMAIL, with_stored
from exchange.members.models import BankAccount, Contact, ExchangeDetails, Holds
from exchange.members.parties import Signatory, entered_parties, keep_particulars, paid_into, payee
from exchange.members.selectors import MemberIds
from exchange.members.sides import SIGNATORIES_SHOWN

# The column must be there even if every row is the exchange's: a misspelt heading must not make them all so.
_WHOSE = Column("member", texts.code, ("участник", "код участника", "участник торгов"), may_be_blank=True)
_ACTIVE = Column("active", texts.yes_or_no, ("действует", "активен"), optional=True, default=True)
_HOLDS = texts.Keyword(
    {Holds.FUNDS.value: ("funds", "средства"), Holds.COLLATERAL.value: ("collateral", "обеспечение")}
)


class _DetailImporter(Importer[R]):
    max_rows = 50_000

    @cached_property
    def _member_ids(self) -> MemberIds:
        return MemberIds()

    def member_id(self, member: Code | None) -> int | None:
        return self._member_ids[member] if member else None

    def finish(self) -> None:
        keep_particulars(self.source)


def _code_of(row: BankAccount | Contact) -> Code | None:
    return Code.of(row.member.code) if row.member else None


@dataclass(frozen=True, slots=True)
class ExchangeRecord(Record):
    name: str
    address: str
    tax_number: str
    phone: str
    email: str

    @property
    def key(self) -> str:
        return _("the exchange")


class ExchangeImporter(_DetailImporter[ExchangeRecord]):
    kind = "exchange"
    record_type = ExchangeRecord
    layouts = (Layout((Column("name", texts.text, ("наименование", "название")), *DETAILS, EMAIL)),)

    def record(self, values: dict[str, Any]) -> ExchangeRecord:
        return ExchangeRecord(**with_stored(values, ExchangeDetails.objects.first()))

    def stored(self, records: Sequence[ExchangeRecord]) -> Iterable[ExchangeRecord]:
        return (ExchangeRecord(**row) for row in ExchangeDetails.objects.values("id", *self.layouts[0].names))

    def check(self, new: ExchangeRecord, old: ExchangeRecord | None) -> None:
        """Its cells have been checked, and nothing else depends on them."""

    def store(self, changes: Sequence[Change[ExchangeRecord]]) -> None:
        self.save(ExchangeDetails, changes, lambda new: {name: getattr(new, name) for name in self.layouts[0].names})


@dataclass(frozen=True, slots=True)
class BankAccountRecord(Record):
    member: Code | None
    iban: str
    bic: str
    bank_name: str
    currency: str
    holds: str
    active: bool

    @property
    def key(self) -> str:
        return self.iban


class BankAccountImporter(_DetailImporter[BankAccountRecord]):
    kind = "bank-accounts"
    record_type = BankAccountRecord
    layouts = (
        Layout(
            (
                _WHOSE,
                Column("iban", identifiers.iban, ("расчётный счёт", "номер счёта", "счёт", "р/с")),
                Column("bic", identifiers.bic, ("БИК", "код банка", "SWIFT")),
                Column("bank_name", texts.text, ("банк", "наименование банка", "bank")),
                Column("currency", currency, ("валюта", "валюта счёта"), optional=True, default=BYN),
                Column("holds", _HOLDS, ("хранит",), optional=True, default=""),
                _ACTIVE,
            )
        ),
    )

    def stored(self, records: Sequence[BankAccountRecord]) -> Iterable[BankAccountRecord]:
        return (
            BankAccountRecord(
                _code_of(row), row.iban, row.bic, row.bank_name, row.currency, row.holds, row.is_active, id=row.pk
            )
            for row in BankAccount.objects.select_related("member")
        )

    def check(self, new: BankAccountRecord, old: BankAccountRecord | None) -> None:
        self.member_id(new.member)
        # Calls name the exchange's account, so a blank cell alone must not make a member's account one of those.
        if not (new.member or new.holds):
            raise Refused(
                _("it names no member. If the account is the exchange's own, fill in holds: funds or collateral")
            )
        if new.member and new.holds:
            raise Refused(_("holds is only for the exchange's own accounts, and this one names a member"))
        identifiers.require_one_bank(iban=new.iban, bic=new.bic)

    def store(self, changes: Sequence[Change[BankAccountRecord]]) -> None:
        def fields(new: BankAccountRecord) -> dict[str, Any]:
            own = {name: getattr(new, name) for name in ("iban", "bic", "bank_name", "currency", "holds")}
            return own | {"member_id": self.member_id(new.member), "is_active": new.active}

        before = _iban_in_calls()
        self.save(BankAccount, changes, fields)
        # Closing one account can send every payment to another, which the file does not name.
        after = _iban_in_calls()
        if after != before:
            said = _("Margin calls will tell every member to pay into {iban}.")
            self.warn(said.format(iban=after) if after else _("Margin calls will no longer say where to pay."))
        for change in changes:
            new = change.new
            if (new.holds, new.currency, new.active) == (Holds.FUNDS, BYN, True) and new.iban != after:
                said = _("Margin calls name {named}. They can name {iban} only when that one is closed.")
                self.warn(said.format(named=after, iban=new.iban))
            if change.old and change.old.member != new.member:
                self.warn(_("The bank account {iban} changes its owner.").format(iban=new.iban))


def _iban_in_calls() -> str:
    account = paid_into(payee())
    return account.iban if account else ""


@dataclass(frozen=True, slots=True)
class ContactRecord(Record):
    member: Code | None
    person: str
    post: str
    signs: bool
    email: str
    phone: str
    active: bool

    @property
    def key(self) -> tuple[Code | str, str]:
        return self.member or _("the exchange"), self.person


class ContactImporter(_DetailImporter[ContactRecord]):
    kind = "contacts"
    record_type = ContactRecord
    layouts = (
        Layout(
            (
                _WHOSE,
                Column("person", texts.text, ("ФИО", "лицо", "контактное лицо")),
                Column("post", texts.text, ("должность", "position", "job title")),
                Column("signs", texts.yes_or_no, ("право подписи", "подписант"), optional=True, default=False),
                EMAIL,
                Column("phone", identifiers.phone, ("телефон",), optional=True, default=""),
                _ACTIVE,
            )
        ),
    )

    def stored(self, records: Sequence[ContactRecord]) -> Iterable[ContactRecord]:
        return (
            ContactRecord(
                _code_of(row), row.person, row.post, row.signs, row.email, row.phone, row.is_active, id=row.pk
            )
            for row in Contact.objects.select_related("member")
        )

    def check(self, new: ContactRecord, old: ContactRecord | None) -> None:
        self.member_id(new.member)

    def store(self, changes: Sequence[Change[ContactRecord]]) -> None:
        def fields(new: ContactRecord) -> dict[str, Any]:
            own = {name: getattr(new, name) for name in ("person", "post", "signs", "email", "phone")}
            return own | {"member_id": self.member_id(new.member), "is_active": new.active}

        before = _signing()
        self.save(Contact, changes, fields)
        for each in _signing():
            if each not in before:
                self.warn(_("Invoices will name {person} as signing for the exchange.").format(person=each.person))


def _signing() -> list[Signatory]:
    return entered_parties(())[None].signatories[:SIGNATORIES_SHOWN]
