from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from django.db.models import Model
from django.utils import timezone

from clearing.margin.portfolio import notices, selectors
from clearing.margin.portfolio.models import Offset, RiskParameters
from clearing.margin.portfolio.rules import MOST_CREDIT_PERCENT
from exchange.calendars.models import Calendar
from exchange.calendars.services import calendar_covering
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.futures.columns import ASSET
from exchange.futures.limits import earliest_limit_day
from exchange.futures.listing import Listing
from exchange.futures.rules import announced_in_time
from exchange.intake import texts
from exchange.intake.dated import EFFECTIVE_FROM
from exchange.intake.header import Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.intake.numbers import Number

MOST_PRIORITY = 20  # Each is one more pass over the accounts in every session.
LEAST_USUAL_SCAN = Decimal("0.5")
_LOTS = Number(places=0, most=10_000)
_REASON = Column("short_notice_reason", texts.text, ("причина сокращения срока",), optional=True)


@dataclass(frozen=True, slots=True)
class RiskRecord(Record):
    asset: str
    effective_from: date
    scan_percent: Decimal
    spread_percent: Decimal
    short_notice_reason: str | None = field(compare=False)

    @property
    def key(self) -> tuple[str, date]:
        return self.asset, self.effective_from


@dataclass(frozen=True, slots=True)
class OffsetRecord(Record):
    effective_from: date
    priority: int
    asset: str
    lots: int
    other_asset: str
    other_lots: int
    credit_percent: Decimal
    short_notice_reason: str | None = field(compare=False)

    @property
    def key(self) -> tuple[int, date]:
        return self.priority, self.effective_from


A = TypeVar("A", RiskRecord, OffsetRecord)


class _Announcing(Importer[A]):
    """Members get the same notice as of a limit (Specification of futures on precious-metal prices, clause 20)."""

    model: ClassVar[type[Model]]
    succeeds_by, moves_margin, max_rows = "effective_from", True, 10_000

    @cached_property
    def listing(self) -> Listing:
        return Listing()

    @cached_property
    def _today(self) -> date:
        return timezone.localdate(self.stamp.at)

    def require_open(self, new: A, kept_as: dict[str, Any] | None) -> None:
        """`kept_as` is how a session's inputs would name the row that this one replaces."""
        self.require_uncleared(new.effective_from)
        if kept_as and self.books.used_margin_inputs(kept_as):
            raise Refused(_("a session has used this row for deposit margin; announce a new one from a later day"))
        if self._is_short(new) and not (new.short_notice_reason or self.options.confirm):
            said = _(
                "members get a working day's notice, counted from today; apply it from {earliest} or later, "
                "or fill in short_notice_reason, or use --confirm"
            )
            raise Refused(said.format(earliest=earliest_limit_day(self._today)))

    def _is_news(self, new: A) -> bool:
        """Any other row is history. One for a past day is news where that day is the one being cleared."""
        calendar = calendar_covering(Calendar.BELARUS, [new.effective_from, self._today])
        since = calendar.before(self._today) if self.cleared_through else self._today
        return calendar.on_or_after(new.effective_from) >= since

    def _is_short(self, new: A) -> bool:
        calendar = calendar_covering(Calendar.BELARUS, [new.effective_from])
        in_time = announced_in_time(announced_on=self._today, effective_from=new.effective_from, calendar=calendar)
        return self._is_news(new) and not in_time

    def own_fields(self, new: A) -> dict[str, Any]:
        raise NotImplementedError

    def store(self, changes: Sequence[Change[A]]) -> None:
        def fields(new: A) -> dict[str, Any]:
            reason = new.short_notice_reason or (_("Confirmed at import") if self._is_short(new) else "")
            published_at = self.stamp.at if self._is_news(new) else None
            announced = {"published_at": published_at, "short_notice_reason": reason}
            return {"effective_from": new.effective_from, **announced, **self.own_fields(new)}

        self.save(self.model, changes, fields)

    def finish(self) -> None:
        for reason in notices.publish(source=self.source, at=self.stamp.at):
            self.warn(_("Members get short notice, and read the reason: {reason}").format(reason=reason))


class RiskImporter(_Announcing[RiskRecord]):
    kind, record_type, model = "risk-parameters", RiskRecord, RiskParameters
    layouts = (
        Layout(
            (
                ASSET,
                EFFECTIVE_FROM,
                Column("scan_percent", Number(places=4, most=100), ("диапазон сканирования",), ("%",)),
                Column("spread_percent", Number(places=4, least=0, most=100), ("ставка спреда",), ("%",)),
                _REASON,
            )
        ),
    )

    def stored(self, records: Sequence[RiskRecord]) -> Iterable[RiskRecord]:
        return (
            RiskRecord(**vars(selectors.MetalTerms.of(row)), short_notice_reason=row.short_notice_reason, id=row.pk)
            for row in selectors.risk_parameters()
        )

    def check(self, new: RiskRecord, old: RiskRecord | None) -> None:
        self.listing.instrument(new.asset)
        if new.scan_percent < LEAST_USUAL_SCAN and not self.options.confirm:  # A spreadsheet keeps 5.6% as 0.056.
            said = _("scan_percent {value} is below {least}%; write 5.6 for 5.6%, or use --confirm if it is right")
            raise Refused(said.format(value=new.scan_percent, least=LEAST_USUAL_SCAN))
        kept_as = {"metals": [{"asset": old.asset, "effective_from": str(old.effective_from)}]} if old else None
        self.require_open(new, kept_as)

    def own_fields(self, new: RiskRecord) -> dict[str, Any]:
        percents = {"scan_percent": new.scan_percent, "spread_percent": new.spread_percent}
        return {"instrument": self.listing.instrument(new.asset), **percents}


class OffsetImporter(_Announcing[OffsetRecord]):
    kind, record_type, model = "offsets", OffsetRecord, Offset
    layouts = (
        Layout(
            (
                EFFECTIVE_FROM,
                Column("priority", Number(places=0, most=MOST_PRIORITY), ("приоритет",)),
                ASSET,
                Column("lots", _LOTS, ("лоты", "лотов")),
                Column("other_asset", ASSET.reader, ("второй актив",)),
                Column("other_lots", _LOTS, ("лоты второго актива",)),
                Column(
                    "credit_percent", Number(places=4, least=0, most=MOST_CREDIT_PERCENT), ("ставка скидки",), ("%",)
                ),
                _REASON,
            )
        ),
    )

    def stored(self, records: Sequence[OffsetRecord]) -> Iterable[OffsetRecord]:
        return (
            OffsetRecord(**vars(selectors.OffsetTerms.of(row)), short_notice_reason=row.short_notice_reason, id=row.pk)
            for row in selectors.offsets()
        )

    def check(self, new: OffsetRecord, old: OffsetRecord | None) -> None:
        if self.listing.instrument(new.asset) == self.listing.instrument(new.other_asset):
            raise Refused(_("asset and other_asset are the same; months of one metal offset without a row"))
        kept_as = {"offsets": [{"priority": old.priority, "effective_from": str(old.effective_from)}]} if old else None
        self.require_open(new, kept_as)

    def own_fields(self, new: OffsetRecord) -> dict[str, Any]:
        instrument, other = map(self.listing.instrument, (new.asset, new.other_asset))
        figures = {name: getattr(new, name) for name in ("priority", "lots", "other_lots", "credit_percent")}
        return {"instrument": instrument, "other_instrument": other, **figures}


IMPORTERS = [RiskImporter, OffsetImporter]
