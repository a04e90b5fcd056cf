from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils import timezone
from djmoney.money import Money

from clearing.cash.models import CashMovement
from clearing.cash.rules import SAME_PAYMENT_WITHIN
from clearing.cash.services import book_cash
from exchange.core.amounts import BYN
from exchange.core.codes import Code
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import dates, texts
from exchange.intake.directions import Signs, with_directions
from exchange.intake.header import IN_BYN, Column, Layout
from exchange.intake.importer import Change, Importer, Record, in_slices
from exchange.intake.numbers import Number
from exchange.members.importers import ACCOUNT
from exchange.members.selectors import AccountIds

MAX_AMOUNT = Decimal("999999999999.99")


@dataclass(frozen=True, slots=True)
class CashRecord(Record):
    reference: Code
    day: date
    account: Code
    amount: Decimal
    currency: str
    revision: int = field(default=0, compare=False)

    @property
    def key(self) -> Code:
        return self.reference


class CashImporter(Importer[CashRecord]):
    kind = "cash"
    record_type = CashRecord
    numbered_by = (CashMovement, "reference")
    layouts = with_directions(
        Layout(
            (
                Column(
                    "reference",
                    texts.code,
                    ("номер платежа", "номер документа", "референс", "ссылка", "номер"),
                ),
                Column("date", dates.day, ("дата", "дата платежа"), field="day"),
                ACCOUNT,
                Column(
                    "amount", Number(places=2, least=-MAX_AMOUNT, most=MAX_AMOUNT), ("сумма", "сумма платежа"), IN_BYN
                ),
                Column(
                    "currency",
                    texts.Keyword({BYN: (BYN, "933", "бел. руб.")}),
                    ("валюта", "валюта платежа", "код валюты"),
                    optional=True,
                    default=BYN,
                ),
            )
        )
    )

    @cached_property
    def _accounts(self) -> AccountIds:
        return AccountIds()

    @cached_property
    def _signed(self) -> Signs:
        return Signs()

    def record(self, values: dict[str, Any]) -> CashRecord:
        return CashRecord(**self._signed(values))

    def stored(self, records: Sequence[CashRecord]) -> Iterable[CashRecord]:
        for some in in_slices(records):
            current = CashMovement.objects.filter(key__in=[record.reference.key for record in some], replaced_by=None)
            for row in current.select_related("account"):
                account, amount = Code.of(row.account.code), row.amount.amount
                yield CashRecord(Code.of(row.reference), row.date, account, amount, BYN, row.revision, id=row.pk)

    def check(self, new: CashRecord, old: CashRecord | None) -> None:
        if old and self.books.used_cash(old.id):
            raise Refused(
                _("payment {reference} has been cleared; book the difference under a new reference").format(
                    reference=old.reference
                )
            )
        if not new.amount:
            raise Refused(_("amount is zero"))
        self._accounts[new.account]

    def store(self, changes: Sequence[Change[CashRecord]]) -> None:
        for some in in_slices(changes):
            book_cash(movements=[self._movement(change) for change in some], at=self.stamp.at)
            self._warn_of_repeats([change for change in some if not change.old])
        today = timezone.localdate(self.stamp.at)
        for change in changes:
            if change.new.day > today:
                self.warn(
                    _("Row {row}: {day} has not come yet, so the payment waits for that day's session.").format(
                        row=change.row, day=change.new.day
                    )
                )

    def _warn_of_repeats(self, changes: Sequence[Change[CashRecord]]) -> None:
        from_bank = CashMovement.objects.filter(file_import__kind="bank", replaced_by=None)
        alike = defaultdict(list)
        for row in from_bank.filter(amount__in={change.new.amount for change in changes}):
            alike[row.account_id, row.amount.amount].append(row)
        for change in changes:
            for row in alike[self._accounts[change.new.account], change.new.amount]:
                if abs(row.date - change.new.day) <= SAME_PAYMENT_WITHIN:
                    said = _(
                        "Row {row}: the bank's statement has already brought such a payment, {reference}. Both count."
                    )
                    self.warn(said.format(row=change.row, reference=row))

    def _movement(self, change: Change[CashRecord]) -> CashMovement:
        new, old = change.new, change.old
        return CashMovement(
            reference=new.reference.text,
            key=new.reference.key,
            revision=old.revision + 1 if old else 1,
            replaces_id=old.id if old else None,
            date=new.day,
            account_id=self._accounts[new.account],
            amount=Money(new.amount, new.currency),
            file_import=self.source,
        )


IMPORTERS = [CashImporter]
