from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from clearing.cash.importers import MAX_AMOUNT
from clearing.cash.rules import SAME_PAYMENT_WITHIN
from clearing.collateral import moves, selectors
from clearing.collateral.models import Movement
from clearing.collateral.rules import Move
from exchange.core.amounts import from_kopecks, to_kopecks
from exchange.core.codes import Code
from exchange.core.errors import Conflict, Refused
from exchange.core.words import _, grouped
from exchange.intake import dates, texts
from exchange.intake.directions import Signs, with_directions
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Record
from exchange.intake.numbers import Number
from exchange.markets.columns import CURRENCY
from exchange.markets.importers import OfMarkets
from exchange.members.importers import MEMBER

FROM_BANK = "BANK-"  # How the reference of a deposit from a bank's statement starts.


@dataclass(frozen=True, slots=True)
class DepositRecord(Record):
    reference: Code
    day: date
    member: Code
    amount: Decimal
    currency: str

    @property
    def key(self) -> Code:
        return self.reference


class DepositImporter(OfMarkets[DepositRecord]):
    kind = "deposits"
    record_type = DepositRecord
    max_rows = 10_000
    numbered_by = (Movement, "reference")
    layouts = with_directions(
        Layout(
            (
                Column("reference", texts.code, ("номер платежа", "номер документа", "номер")),
                Column("date", dates.day, ("дата", "дата поступления"), field="day"),
                MEMBER,
                Column("amount", Number(places=2, least=-MAX_AMOUNT, most=MAX_AMOUNT), ("сумма",)),
                CURRENCY,
            )
        )
    )

    @cached_property
    def _signed(self) -> Signs:
        return Signs()

    def record(self, values: dict[str, Any]) -> DepositRecord:
        return DepositRecord(**self._signed(values))

    def stored(self, records: Sequence[DepositRecord]) -> Iterable[DepositRecord]:
        for row in Movement.objects.filter(key__in=[record.reference.key for record in records]).select_related(
            "member"
        ):
            member, amount = Code.of(row.member.code), from_kopecks(row.kopecks)
            yield DepositRecord(Code.of(row.reference), row.date, member, amount, row.currency, id=row.pk)

    def gives_way(self, old: DepositRecord) -> bool:
        return True  # So that `check` refuses it, and nobody is told to try --replace.

    def check(self, new: DepositRecord, old: DepositRecord | None) -> None:
        market, member_id = self.markets.taking(new.currency), self.members[new.member]
        if old:
            raise Conflict(
                _(
                    "a deposit with that reference has other content, and is never replaced; take it back under a new "
                    "reference, with an amount below zero"
                )
            )
        if not new.amount:
            raise Refused(_("amount is zero"))
        if new.amount > 0 and not self.options.confirm and not new.reference.key.startswith(FROM_BANK):
            near = (new.day - SAME_PAYMENT_WITHIN, new.day + SAME_PAYMENT_WITHIN)
            alike = Movement.objects.filter(member=member_id, currency=new.currency, date__range=near)
            for row in alike.filter(key__startswith=FROM_BANK, kopecks=to_kopecks(new.amount))[:1]:
                said = _(
                    "the bank's statement has already brought such a deposit, {reference}; "
                    "if this is another, use --confirm"
                )
                raise Refused(said.format(reference=row))
        if market is None:
            raise Refused(_("no market takes collateral in {currency}").format(currency=new.currency))
        if new.day > market.day_at(self.stamp.at):
            raise Refused(_("{day} has not come yet, so the money cannot have been received").format(day=new.day))
        # Or a past statement could close below zero.
        if (
            new.amount < 0
            and Movement.objects.filter(member=member_id, currency=new.currency, date__gt=new.day).exists()
        ):
            raise Refused(_("money cannot be taken back on a day before the deposit's last movement"))

    def check_together(self, changes: Sequence[Change[DepositRecord]]) -> Mapping[int, str]:
        """Only what is free before the file can be taken back."""
        taken: Counter[tuple[int, str]] = Counter()
        problems = {}
        for change in (change for change in changes if change.new.amount < 0):
            whose = (self.members[change.new.member], change.new.currency)
            taken[whose] -= to_kopecks(change.new.amount)
            if taken[whose] > (free := selectors.free_kopecks(*whose)):
                problems[change.row] = _("only {free} is free to be taken back").format(
                    free=grouped(from_kopecks(free))
                )
        return problems

    def store(self, changes: Sequence[Change[DepositRecord]]) -> None:
        with moves.booking(self.stamp) as booking:
            for new in (change.new for change in changes):
                whose = {"member_id": self.members[new.member], "currency": new.currency, "file_import": self.source}
                named = {"reference": new.reference.text, "key": new.reference.key}
                booking.book(
                    Movement(kind=Move.DEPOSIT, date=new.day, kopecks=to_kopecks(new.amount), **whose, **named)
                )


IMPORTERS = [DepositImporter]
