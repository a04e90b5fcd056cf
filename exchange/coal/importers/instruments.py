from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from exchange.auctions import journal
from exchange.coal import pricing, selectors
from exchange.coal.models import BasePrice, CoalSession, Specification
from exchange.coal.rules.delivery import TONNES_A_WAGON, WAGONS_A_LOT, Delivery
from exchange.core.codes import Code
from exchange.core.errors import Refused
from exchange.core.words import _, grouped
from exchange.intake import dates, texts
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.intake.numbers import Number
from exchange.markets.columns import GROUP
from exchange.markets.importers import in_another_market
from exchange.markets.models import Group, Market

MOST_PLACE_LENGTH = texts.MAX_TEXT_LENGTH - len("FCA ")  # With its Incoterm, it is a deal's basis.
SPECIFICATION = Column("specification", texts.code, ("спецификация", "инструмент"))
IN_TONNES, IN_TENGE = ("t", "т", "тонн"), ("KZT", "тенге", "тг")
_DELIVERY = texts.Keyword(
    {
        Delivery.SEASON.value: ("season", "сезон", "сезонная"),
        Delivery.THIRD_MONTH.value: ("third-month", "третий месяц"),
        Delivery.TERM.value: ("term", "контракт", "ежемесячная"),
    }
)
_PLAIN = ("quality", "incoterm", "place", "wagons", "wagon_tonnes", "transport", "note")


@dataclass(frozen=True, slots=True)
class SpecificationRecord(Record):
    specification: Code
    group: Code
    quality: str
    incoterm: str
    place: str
    shipment: str
    wagons: int
    wagon_tonnes: Decimal
    transport: str
    note: str

    @property
    def key(self) -> Code:
        return self.specification


class SpecificationImporter(Importer[SpecificationRecord]):
    kind = "specifications"
    record_type = SpecificationRecord
    max_rows = 1_000
    layouts = (
        Layout(
            (
                SPECIFICATION,
                GROUP,
                Column("quality", texts.text, ("качество", "качественные характеристики")),
                Column(
                    "incoterm", texts.Keyword({name: (name,) for name in ("EXW", "FCA")}), ("инкотермс",)
                ),  # Clause 19.
                Column(
                    "place", lambda cell: texts.text(cell, MOST_PLACE_LENGTH), ("место отгрузки", "станция отправления")
                ),
                Column("shipment", _DELIVERY, ("вид поставки",)),
                Column("wagons", Number(places=0, most=WAGONS_A_LOT[-1]), ("вагонов в лоте",)),
                Column(
                    "wagon_tonnes",
                    Number(places=2, least=TONNES_A_WAGON[0], most=TONNES_A_WAGON[1]),
                    ("вагонная норма",),
                    IN_TONNES,
                ),
                Column("transport", texts.text, ("способ отгрузки",), optional=True, default=""),
                Column("note", texts.text, ("иные условия",), optional=True, default=""),
            )
        ),
    )

    def stored(self, records: Sequence[SpecificationRecord]) -> Iterable[SpecificationRecord]:
        for row in selectors.specifications():
            named = {"specification": Code.of(row.code), "group": Code.of(row.group.code), "shipment": row.delivery}
            yield self.record({"id": row.pk, **named, **{name: getattr(row, name) for name in _PLAIN}})

    def check(self, new: SpecificationRecord, old: SpecificationRecord | None) -> None:
        if (group := Group.objects.filter(key=new.group.key).first()) is None:
            raise Refused(_("group {group} is unknown; import the groups first").format(group=new.group))
        if group.market.code != Market.Code.COAL:
            raise Refused(in_another_market(group, group.market.code))
        if old and CoalSession.objects.filter(specification=old.id).exclude(state=CoalSession.State.CANCELLED).exists():
            raise Refused(
                _("trading in {code} has been announced, so other terms need a new code").format(code=new.key)
            )

    def store(self, changes: Sequence[Change[SpecificationRecord]]) -> None:
        def fields(new: SpecificationRecord) -> dict[str, Any]:
            named = {"code": new.key.text, "key": new.key.key, "group": Group.objects.get(key=new.group.key)}
            return {"delivery": new.shipment, **named, **{name: getattr(new, name) for name in _PLAIN}}

        self.save(Specification, changes, fields)


@dataclass(frozen=True, slots=True)
class BasePriceRecord(Record):
    specification: Code
    day: date
    price: Decimal
    source: str

    @property
    def key(self) -> tuple[Code, date]:
        return self.specification, self.day


class BasePriceImporter(Importer[BasePriceRecord]):
    kind = "base-prices"
    record_type = BasePriceRecord
    max_rows = 1_000
    layouts = (
        Layout(
            (
                SPECIFICATION,
                Column("date", dates.day, ("дата",), field="day"),
                Column(
                    "price",
                    Number(places=2, most=journal.MOST_PRICE, often_thousands=True),
                    ("базовая цена", "цена"),
                    IN_TENGE,
                ),
                Column("source", texts.text, ("основание", "источник")),
            )
        ),
    )

    def stored(self, records: Sequence[BasePriceRecord]) -> Iterable[BasePriceRecord]:
        for row in BasePrice.objects.select_related("specification"):
            yield BasePriceRecord(Code.of(row.specification.code), row.date, row.price, row.source, id=row.pk)

    def _has_lapsed(self, old: BasePriceRecord) -> bool:
        suspended = pricing.last_suspension()
        return (
            suspended is not None
            and BasePrice.objects.filter(pk=old.id, file_import__imported_at__lt=suspended.started_at).exists()
        )

    def gives_way(self, old: BasePriceRecord) -> bool:
        return self._has_lapsed(old)

    def skipping(self, row: int, old: BasePriceRecord) -> None:
        if self._has_lapsed(old):
            self.warn(
                _(
                    "Row {row} was entered before the suspension, and does not count. Give it a new date or source."
                ).format(row=row)
            )

    def check(self, new: BasePriceRecord, old: BasePriceRecord | None) -> None:
        specification = Specification.objects.filter(key=new.specification.key).first()
        if specification is None:
            raise Refused(
                _("specification {code} is unknown; import the specifications first").format(code=new.specification)
            )
        if base := pricing.base_from_deals(specification):
            said = _(
                "the base price of {code} is {price}, from the deals of session {number}; staff enter one only "
                "for the first session, and after a suspension; a wrong one is corrected on its specification's page"
            )
            raise Refused(said.format(code=specification, price=grouped(base.price), number=base.session))
        if (suspended := pricing.last_suspension()) and new.day < selectors.day_at(suspended.started_at):
            said = _("trading was suspended on {day}, so a base price cannot be dated earlier")
            raise Refused(said.format(day=selectors.day_at(suspended.started_at)))
        if old and not self._has_lapsed(old) and CoalSession.objects.filter(base_entry=old.id).exists():
            raise Refused(_("a session has used that base price; enter the new one under a later date"))

    def store(self, changes: Sequence[Change[BasePriceRecord]]) -> None:
        def fields(new: BasePriceRecord) -> dict[str, Any]:
            specification = selectors.specification(new.specification.text)
            return {"specification": specification, "date": new.day, "price": new.price, "source": new.source}

        self.save(BasePrice, changes, fields)
