from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.corridors.models import TermChoice
from exchange.deals.terms import KNOWN_TERMS, loose
from exchange.intake import texts
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Record
from exchange.markets.columns import MARKET
from exchange.markets.importers import OfMarkets

LISTED_TERMS = KNOWN_TERMS | {
    "goods": ("товар",),
    "producer": ("производитель",),
    "destination": ("направление", "рынок поставки"),
    "transport": ("транспорт", "вид транспорта"),
}


@dataclass(frozen=True, slots=True)
class ChoiceRecord(Record):
    market: str
    term_name: str
    choice: str
    is_offered: bool

    @property
    def key(self) -> tuple[str, str, str]:
        return self.market, self.term_name, loose(self.choice)


class ChoiceImporter(OfMarkets[ChoiceRecord]):
    kind = "term-choices"
    record_type = ChoiceRecord
    max_rows = 10_000
    layouts = (
        Layout(
            (
                MARKET,
                Column(
                    "term_name",
                    texts.Keyword({name: (name, *titles) for name, titles in LISTED_TERMS.items()}),
                    ("условие",),
                ),
                Column("choice", texts.text, ("значение",)),
                Column("is_offered", texts.yes_or_no, ("предлагается",), optional=True, default=True),
            )
        ),
    )

    def stored(self, records: Sequence[ChoiceRecord]) -> Iterable[ChoiceRecord]:
        rows = TermChoice.objects.select_related("market")
        return (ChoiceRecord(row.market.code, row.term, row.value, row.is_offered, id=row.pk) for row in rows)

    def check(self, new: ChoiceRecord, old: ChoiceRecord | None) -> None:
        if not loose(new.choice):
            raise Refused(_("{value} has no letter or digit").format(value=texts.shown(new.choice)))

    def store(self, changes: Sequence[Change[ChoiceRecord]]) -> None:
        def fields(new: ChoiceRecord) -> dict[str, Any]:
            named = {"term": new.term_name, "value": new.choice, "key": loose(new.choice)}
            return {"market": self.markets.by_code[new.market], "is_offered": new.is_offered, **named}

        self.save(TermChoice, changes, fields)


IMPORTERS = [ChoiceImporter]
