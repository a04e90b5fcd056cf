from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils import timezone

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.futures.columns import ASSET
from exchange.futures.listing import Listing
from exchange.intake import dates
from exchange.intake.header import IN_USD, Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.intake.numbers import NONE, Number
from exchange.marketdata.importers.jumps import LARGE_JUMP, jump_problems
from exchange.marketdata.models import Fixing

_DAY = Column("date", dates.day, ("дата", "дата фиксинга"), field="day")
_PRICE = Number(places=5, most=1_000_000, allow_none=True)


def _nasdaq_table(asset: str, usd: str, *others: str) -> Layout:
    """Nasdaq's LBMA tables do not name their metal; their columns tell it."""
    return Layout(
        (_DAY, Column(usd, _PRICE, field="price")),
        constants={"asset": asset, "published_at": None},
        also_has=others,
        skip_blank=usd,
    )


@dataclass(frozen=True, slots=True)
class FixingRecord(Record):
    day: date
    asset: str
    price: Decimal | None
    published_at: datetime | None

    @property
    def key(self) -> tuple[str, date]:
        return self.asset, self.day


class FixingImporter(Importer[FixingRecord]):
    kind = "fixings"
    record_type = FixingRecord
    succeeds_by, large_jump, moves_margin = "day", LARGE_JUMP, True
    layouts = (
        Layout(
            (
                _DAY,
                ASSET,
                Column("price", _PRICE, ("цена", "фиксинг", "значение"), IN_USD),
                Column(
                    "published_at",
                    dates.moment_or_time,
                    ("время публикации", "опубликован", "опубликовано", "время", "time"),
                    optional=True,
                ),
            )
        ),
        _nasdaq_table("GOLD", "USD (AM)", "USD (PM)", "GBP (AM)", "GBP (PM)", "EURO (AM)", "EURO (PM)"),
        _nasdaq_table("SILV", "USD", "GBP", "EURO"),
    )

    @cached_property
    def _listing(self) -> Listing:
        return Listing()

    def record(self, values: dict[str, Any]) -> FixingRecord:
        published_at = values["published_at"]
        if isinstance(published_at, time):
            published_at = datetime.combine(values["day"], published_at, timezone.get_default_timezone())
        return FixingRecord(
            values["day"], values["asset"], None if values["price"] == NONE else values["price"], published_at
        )

    def stored(self, records: Sequence[FixingRecord]) -> Iterable[FixingRecord]:
        rows = Fixing.objects.values_list("id", "date", "instrument__code", "price", "published_at")
        return (FixingRecord(*row[1:], id=row[0]) for row in rows)

    def gives_way(self, old: FixingRecord) -> bool:
        # A feed's `none` is inferred from its silence, so a figure from staff outweighs it.
        return old.price is None and Fixing.objects.filter(pk=old.id).exclude(feed="").exists()

    def check(self, new: FixingRecord, old: FixingRecord | None) -> None:
        instrument = self._listing.instrument(new.asset)
        if new.published_at and timezone.localdate(new.published_at) < new.day:
            raise Refused(_("published_at is before the fixing's day"))
        if old and self.books.used_fixing(instrument.pk, old.day):
            raise Refused(
                _("a session has used the {asset} fixing of {day}, so it cannot be replaced").format(
                    asset=old.asset, day=old.day
                )
            )

    def check_together(self, changes: Sequence[Change[FixingRecord]]) -> Mapping[int, str]:
        problems: dict[int, str] = {}
        for asset in set() if self.options.confirm else {change.new.asset for change in changes}:
            new = {c.new.day: (c.row, c.new.price) for c in changes if c.new.asset == asset}
            stored = Fixing.objects.filter(instrument__code=asset).values_list("date", "price")
            problems |= jump_problems(new, dict(stored), asset)
        return problems

    def store(self, changes: Sequence[Change[FixingRecord]]) -> None:
        self.save(
            Fixing,
            changes,
            lambda new: {
                "instrument": self._listing.instrument(new.asset),
                "date": new.day,
                "price": new.price,
                "published_at": new.published_at,
                "feed": "",
            },
        )
