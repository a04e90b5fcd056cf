from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg

from exchange.core.codes import CYRILLIC_TWINS, Code
from exchange.core.errors import Refused
from exchange.core.sql import analyze, copy_rows
from exchange.core.words import _
from exchange.intake import texts
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.members.detail_columns import DETAILS, EMAIL, with_stored
from exchange.members.detail_importers import BankAccountImporter, ContactImporter, ExchangeImporter
from exchange.members.models import Account, AccountKind, Member
from exchange.members.parties import keep_particulars

MEMBER = Column("member", texts.code, ("участник", "код участника", "участник торгов"))
MEMBER_NAME = Column(
    "member_name",
    texts.text,
    (
        "наименование участника",
        "название участника",
        "наименование",
        "название",
        "имя участника",
    ),
)
ACCOUNT = Column("account", texts.code, ("счёт", "код счёта", "номер счёта"))

_KINDS = texts.Keyword(
    {
        AccountKind.HOUSE.value: ("house", "собственный", "свой", "дилерский"),
        AccountKind.CLIENT.value: ("client", "клиентский", "клиент"),
    }
)


@dataclass(frozen=True, slots=True)
class AccountRecord(Record):
    member: Code
    member_name: str
    account: Code
    kind: str

    @property
    def key(self) -> Code:
        return self.account


class AccountImporter(Importer[AccountRecord]):
    kind = "accounts"
    record_type = AccountRecord
    layouts = (
        Layout(
            (
                MEMBER,
                MEMBER_NAME,
                ACCOUNT,
                Column("kind", _KINDS, ("тип", "тип счёта", "вид", "вид счёта")),
            )
        ),
    )

    @cached_property
    def _members(self) -> dict[str, Member]:
        return {member.key: member for member in Member.objects.all()}

    def stored(self, records: Sequence[AccountRecord]) -> Iterable[AccountRecord]:
        rows = Account.objects.values_list("id", "member__code", "member__name", "code", "kind")
        return (
            AccountRecord(Code.of(member), name, Code.of(code), kind, id=pk) for pk, member, name, code, kind in rows
        )

    def check(self, new: AccountRecord, old: AccountRecord | None) -> None:
        member = self._members.get(new.member.key)
        if member is None:
            _require_one_alphabet(new.member)
        elif member.name != new.member_name and not self.options.replace:
            raise Refused(
                _("member {member} is already stored as {name}; use --replace to rename it").format(
                    member=member, name=texts.shown(member.name)
                )
            )
        if old is None:
            _require_one_alphabet(new.account)
        elif (old.member, old.kind) != (new.member, new.kind) and self.books.used_account(old.id):
            raise Refused(
                _("account {account} has been cleared, so its member and kind cannot change").format(
                    account=old.account
                )
            )

    def check_together(self, changes: Sequence[Change[AccountRecord]]) -> Mapping[int, str]:
        first: dict[Code, Change[AccountRecord]] = {}
        problems = {}
        for change in changes:
            earlier = first.setdefault(change.new.member, change)
            if earlier.new.member_name != change.new.member_name:
                problems[change.row] = _("member {member} is named {name} in row {row}").format(
                    member=change.new.member, name=texts.shown(earlier.new.member_name), row=earlier.row
                )
        return problems

    def store(self, changes: Sequence[Change[AccountRecord]]) -> None:
        self._store_members({change.new.member: change.new.member_name for change in changes})
        self.save(
            Account,
            [change for change in changes if change.old],
            lambda new: {"member": self._members[new.member.key], "kind": new.kind},
        )
        added = (change.new for change in changes if not change.old)
        copy_rows(
            Account,
            ("member_id", "code", "key", "kind", "file_import_id"),
            (
                (
                    self._members[new.member.key].pk,
                    new.account.text,
                    new.account.key,
                    new.kind,
                    self.source.pk,
                )
                for new in added
            ),
        )

    def _store_members(self, names: dict[Code, str]) -> None:
        added = []
        for code, name in names.items():
            member = self._members.get(code.key)
            if member is None:
                added.append(Member(code=code.text, key=code.key, name=name, file_import=self.source))
            elif member.name != name:
                member.name, member.file_import = name, self.source
                member.save()
        self._members.update((member.key, member) for member in Member.objects.bulk_create(added))

    def finish(self) -> None:
        analyze(Member, Account)


@dataclass(frozen=True, slots=True)
class MemberRecord(Record):
    member: Code
    member_name: str
    email: str
    address: str = ""
    tax_number: str = ""
    phone: str = ""

    @property
    def key(self) -> Code:
        return self.member


class MemberImporter(Importer[MemberRecord]):
    kind = "members"
    record_type = MemberRecord
    layouts = (Layout((MEMBER, MEMBER_NAME, EMAIL, *DETAILS)),)

    @cached_property
    def _members(self) -> dict[str, Member]:
        return {member.key: member for member in Member.objects.all()}

    def record(self, values: dict[str, Any]) -> MemberRecord:
        return MemberRecord(**with_stored(values, self._members.get(values["member"].key)))

    def stored(self, records: Sequence[MemberRecord]) -> Iterable[MemberRecord]:
        return (
            MemberRecord(Code.of(row.code), row.name, row.email, row.address, row.tax_number, row.phone, id=row.pk)
            for row in self._members.values()
        )

    def check(self, new: MemberRecord, old: MemberRecord | None) -> None:
        if old is None:
            _require_one_alphabet(new.member)

    def store(self, changes: Sequence[Change[MemberRecord]]) -> None:
        codes = {change.new.member: (change.old or change.new).member.text for change in changes}  # Seals hold them.

        def fields(new: MemberRecord) -> dict[str, Any]:
            names = {"code": codes[new.member], "key": new.member.key, "name": new.member_name}
            return names | {column.name: getattr(new, column.name) for column in (EMAIL, *DETAILS)}

        self.save(Member, changes, fields)
        self._warn_of_one_firm({change.new.tax_number for change in changes} - {""})

    def _warn_of_one_firm(self, tax_numbers: set[str]) -> None:
        """One firm under two codes could trade with itself, and get round a position limit."""
        sharing = Member.objects.filter(tax_number__in=tax_numbers).values_list("tax_number")
        for number, codes in sharing.annotate(codes=ArrayAgg("code", order_by="code")):
            if codes[1:]:
                said = _("The members {members} have one tax number, {number}.")
                self.warn(said.format(members=", ".join(codes), number=number))

    def finish(self) -> None:
        keep_particulars(self.source)


def _require_one_alphabet(code: Code) -> None:
    """A Latin code with a Cyrillic twin in it is a slip of the keyboard, and would be printed so for good."""
    letters = {letter for letter in code.text.upper() if letter.isalpha()}
    foreign = {letter for letter in letters if not letter.isascii()}
    if foreign and foreign != letters and foreign <= set(CYRILLIC_TWINS):
        raise Refused(
            _("{code} has the Cyrillic letter {letter} among Latin ones").format(code=code, letter=min(foreign))
        )


IMPORTERS = [AccountImporter, MemberImporter, ExchangeImporter, BankAccountImporter, ContactImporter]
