from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from exchange.coal.models import Accreditation, BookOrder, Producer
from exchange.core.codes import Code
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import dates, texts
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Record
from exchange.markets.importers import OfMarkets
from exchange.members.importers import MEMBER

PRODUCER = Column("producer", texts.code, ("производитель", "код производителя"))
_FROM = Column("from", dates.day, ("с", "дата начала"), field="first_day")
_TO = Column("to", dates.day, ("по", "дата окончания"), optional=True, field="last_day")


def _require_in_order(first_day: date, last_day: date | None) -> None:
    if last_day and last_day < first_day:
        raise Refused(_("the role ends before it starts"))


@dataclass(frozen=True, slots=True)
class ProducerRecord(Record):
    producer: Code
    first_day: date
    subsoil_contract: str
    representative: Code | None
    last_day: date | None

    @property
    def key(self) -> tuple[Code, date]:
        return self.producer, self.first_day


class ProducerImporter(OfMarkets[ProducerRecord]):
    kind = "producers"
    record_type = ProducerRecord
    max_rows = 10_000
    layouts = (
        Layout(
            (
                PRODUCER,
                _FROM,
                Column("subsoil_contract", texts.text, ("контракт на недропользование",)),
                Column("representative", texts.code, ("представитель", "торговый представитель"), optional=True),
                _TO,
            )
        ),
    )

    def stored(self, records: Sequence[ProducerRecord]) -> Iterable[ProducerRecord]:
        for row in Producer.objects.select_related("member", "representative"):
            seller = Code.of(row.representative.code) if row.representative else None
            yield ProducerRecord(
                Code.of(row.member.code), row.first_day, row.subsoil_contract, seller, row.last_day, id=row.pk
            )

    def check(self, new: ProducerRecord, old: ProducerRecord | None) -> None:
        producer, seller = self.members[new.producer], self.members[new.representative or new.producer]
        _require_in_order(new.first_day, new.last_day)
        if new.representative == new.producer:
            raise Refused(_("a producer that sells by itself has no representative; leave it blank"))
        # Or both would have taken part on one day.
        later = Producer.objects.filter(member=producer, first_day__gt=new.first_day).order_by("first_day").first()
        days = {"session__day__gte": new.first_day, "session__day__lt": later.first_day if later else date.max}
        if order := BookOrder.objects.filter(producer=producer, **days).exclude(member=seller).order_by("id").last():
            said = _("{member} offered this producer's coal on {day}, so its seller can change only after that day")
            raise Refused(said.format(member=order.member, day=order.session.day))

    def store(self, changes: Sequence[Change[ProducerRecord]]) -> None:
        def fields(new: ProducerRecord) -> dict[str, Any]:
            return {
                "member_id": self.members[new.producer],
                "representative_id": self.members[new.representative] if new.representative else None,
                **{name: getattr(new, name) for name in ("first_day", "last_day", "subsoil_contract")},
            }

        self.save(Producer, changes, fields)


@dataclass(frozen=True, slots=True)
class BuyerRecord(Record):
    member: Code
    first_day: date
    authority: str
    siding: str
    carrier: str
    last_day: date | None

    @property
    def key(self) -> tuple[Code, date]:
        return self.member, self.first_day


_OF_BUYER = ("first_day", "authority", "siding", "carrier", "last_day")


class BuyerImporter(OfMarkets[BuyerRecord]):
    kind = "accreditations"
    record_type = BuyerRecord
    max_rows = 10_000
    layouts = (
        Layout(
            (
                MEMBER,
                _FROM,
                Column("authority", texts.text, ("исполнительный орган", "акимат")),
                Column("siding", texts.text, ("тупик", "железнодорожный тупик", "станция назначения")),
                Column("carrier", texts.text, ("перевозчик",)),
                _TO,
            )
        ),
    )

    def stored(self, records: Sequence[BuyerRecord]) -> Iterable[BuyerRecord]:
        rows = Accreditation.objects.values("id", "member__code", *_OF_BUYER)
        return (BuyerRecord(member=Code.of(row.pop("member__code")), **row) for row in map(dict[str, Any], rows))

    def check(self, new: BuyerRecord, old: BuyerRecord | None) -> None:
        waiting = BookOrder.objects.filter(member=self.members[new.member], side="buy", state=BookOrder.State.OPEN)
        _require_in_order(new.first_day, new.last_day)
        if new.last_day and (order := waiting.filter(session__day__gt=new.last_day).first()):
            raise Refused(
                _("its order {code} is in the book; end the accreditation once that session has closed").format(
                    code=order
                )
            )

    def store(self, changes: Sequence[Change[BuyerRecord]]) -> None:
        def fields(new: BuyerRecord) -> dict[str, Any]:
            return {"member_id": self.members[new.member], **{name: getattr(new, name) for name in _OF_BUYER}}

        self.save(Accreditation, changes, fields)
