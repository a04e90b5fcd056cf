from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar, TypeVar

from django.db.models import Model

from exchange.intake import dates
from exchange.intake.header import Column
from exchange.intake.importer import Change, Importer, Record

EFFECTIVE_FROM = Column(
    "effective_from", dates.day, ("действует с", "дата вступления в силу", "вступает в силу", "дата начала действия")
)


@dataclass(frozen=True, slots=True)
class DatedRecord(Record):
    effective_from: date

    @property
    def key(self) -> date:
        return self.effective_from


D = TypeVar("D", bound=DatedRecord)


class DatedImporter(Importer[D]):
    """For a table of parameters: one row for each effective date, with a field for each column."""

    model: ClassVar[type[Model]]
    succeeds_by, moves_margin = "effective_from", True

    def stored(self, records: Sequence[D]) -> Iterable[D]:
        return map(self.record, self.model._default_manager.values("id", *self.layouts[0].names))

    def check(self, new: D, old: D | None) -> None:
        self.require_uncleared(new.effective_from)

    def store(self, changes: Sequence[Change[D]]) -> None:
        self.save(self.model, changes, self._fields)

    def _fields(self, new: D) -> dict[str, Any]:
        return {name: getattr(new, name) for name in self.layouts[0].names}
