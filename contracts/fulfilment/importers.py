from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from contracts.fulfilment import selectors
from contracts.fulfilment.models import Prepayment
from contracts.fulfilment.selectors import VOID, CoalDealInfo
from exchange.coal.importers.instruments import IN_TENGE
from exchange.coal.selectors import day_at
from exchange.core.codes import Code
from exchange.core.errors import Conflict, Refused
from exchange.core.words import _, grouped
from exchange.intake import dates, texts
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.intake.numbers import Number
from exchange.members.viewers import EXCHANGE

AMOUNT = Number(places=2, least=1 - 10**12)


@dataclass(frozen=True, slots=True)
class PrepaymentRecord(Record):
    deal_id: Code
    reference: Code
    day: date
    amount: Decimal

    @property
    def key(self) -> tuple[Code, Code]:
        return self.deal_id, self.reference


class PrepaymentImporter(Importer[PrepaymentRecord]):
    kind = "prepayments"
    record_type = PrepaymentRecord
    max_rows = 10_000
    layouts = (
        Layout(
            (
                Column("deal_id", texts.code, ("номер сделки", "сделка", "код сделки")),
                Column("reference", texts.code, ("номер платежа", "номер документа")),
                Column("date", dates.day, ("дата", "дата платежа"), field="day"),
                Column("amount", AMOUNT, ("сумма",), IN_TENGE),
            )
        ),
    )

    def stored(self, records: Sequence[PrepaymentRecord]) -> Iterable[PrepaymentRecord]:
        rows = selectors.deals(EXCHANGE).filter(deal__key__in={record.deal_id.key for record in records})
        self._deals = {Code.of(row.deal.code): CoalDealInfo.of(row) for row in rows}
        stored = Prepayment.objects.filter(deal__in=[info.number for info in self._deals.values()])
        for number, code, reference, day, amount in stored.values_list(
            "id", "deal__deal__code", "reference", "date", "amount"
        ):
            yield PrepaymentRecord(Code.of(code), Code.of(reference), day, amount, id=number)

    def gives_way(self, old: PrepaymentRecord) -> bool:
        return True  # So that `check` refuses it, and nobody is told to try --replace.

    def check(self, new: PrepaymentRecord, old: PrepaymentRecord | None) -> None:
        if old:
            raise Conflict(
                _(
                    "a prepayment with that reference has other content; take it back under a new reference, "
                    "with an amount below zero"
                )
            )
        if (info := self._deals.get(new.deal_id)) is None:
            raise Refused(_("{code} is not a deal of a coal session").format(code=new.deal_id))
        if not new.amount:
            raise Refused(_("amount is zero"))
        if new.amount > 0 and info.state in VOID:
            raise Refused(_("the contract of {code} is annulled or terminated").format(code=new.deal_id))
        if not day_at(info.at) <= new.day <= day_at(self.stamp.at):
            raise Refused(_("the date must be from the deal's day, {day}, to today").format(day=day_at(info.at)))

    def check_together(self, changes: Sequence[Change[PrepaymentRecord]]) -> Mapping[int, str]:
        added: dict[Code, Decimal] = defaultdict(Decimal)
        problems = {}
        for change in changes:
            info = self._deals[change.new.deal_id]
            added[change.new.deal_id] += change.new.amount
            if not 0 <= (total := info.paid + added[change.new.deal_id]) <= info.amount:
                said = _("that makes {total} paid, and the deal is worth {amount}")
                problems[change.row] = said.format(total=grouped(total), amount=grouped(info.amount))
        return problems

    def store(self, changes: Sequence[Change[PrepaymentRecord]]) -> None:
        def fields(new: PrepaymentRecord) -> dict[str, Any]:
            named = {"reference": new.reference.text, "key": new.reference.key}
            return {"deal_id": self._deals[new.deal_id].number, "date": new.day, "amount": new.amount, **named}

        self.save(Prepayment, changes, fields)


IMPORTERS = [PrepaymentImporter]
