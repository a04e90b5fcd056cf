from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.futures.columns import ASSET
from exchange.futures.models import Instrument, InstrumentTerms
from exchange.futures.services import refresh_series
from exchange.intake import texts
from exchange.intake.dated import EFFECTIVE_FROM
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.intake.numbers import Number

_OUNCES = Number(places=4, most=1_000_000)


@dataclass(frozen=True, slots=True)
class TermsRecord(Record):
    asset: str
    name: str
    effective_from: date
    lot_size: Decimal
    underlying_quantity: Decimal
    tick: Decimal

    @property
    def key(self) -> tuple[str, date]:
        return self.asset, self.effective_from

    @property
    def terms(self) -> dict[str, Decimal]:
        return {"lot_size": self.lot_size, "underlying_quantity": self.underlying_quantity, "tick": self.tick}


class InstrumentImporter(Importer[TermsRecord]):
    kind = "instruments"
    record_type = TermsRecord
    succeeds_by, moves_margin = "effective_from", True
    layouts = (
        Layout(
            (
                ASSET,
                Column("name", texts.text, ("наименование", "название")),
                EFFECTIVE_FROM,
                Column("lot_size", _OUNCES, ("лот", "размер лота", "минимальный лот")),
                Column("underlying_quantity", _OUNCES, ("количество базисного актива",)),
                Column("tick", Number(places=6, most=1_000), ("ценовой пункт", "шаг цены")),
            )
        ),
    )

    def stored(self, records: Sequence[TermsRecord]) -> Iterable[TermsRecord]:
        rows = InstrumentTerms.objects.values_list(
            "id",
            "instrument__code",
            "instrument__name",
            "effective_from",
            "lot_size",
            "underlying_quantity",
            "tick",
        )
        return (TermsRecord(*row[1:], id=row[0]) for row in rows)

    def check(self, new: TermsRecord, old: TermsRecord | None) -> None:
        instrument = Instrument.objects.filter(code=new.asset).first()
        if instrument is None:
            return  # A new metal has no past to rewrite.
        if instrument.name != new.name and not self.options.replace:
            raise Refused(
                _("{asset} is already stored as {name}; use --replace to rename it").format(
                    asset=instrument, name=texts.shown(instrument.name)
                )
            )
        if old is None or old.terms != new.terms:
            self.require_uncleared(new.effective_from)

    def store(self, changes: Sequence[Change[TermsRecord]]) -> None:
        instruments = {
            asset: Instrument.objects.update_or_create(code=asset, defaults={"name": name, "file_import": self.source})[
                0
            ]
            for asset, name in {change.new.asset: change.new.name for change in changes}.items()
        }
        self.save(
            InstrumentTerms,
            changes,
            lambda new: {
                "instrument": instruments[new.asset],
                "effective_from": new.effective_from,
                **new.terms,
            },
        )

    def finish(self) -> None:
        refresh_series()
