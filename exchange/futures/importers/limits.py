from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal

from django.utils import timezone

from exchange.calendars.models import Calendar
from exchange.calendars.rules import ONE_DAY
from exchange.calendars.services import calendar_covering
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.futures.columns import SERIES
from exchange.futures.limits import earliest_limit_day
from exchange.futures.listing import Listing, code_of
from exchange.futures.models import LimitChange, Series
from exchange.futures.notices import publish_limits
from exchange.futures.rules import SeriesCode, announced_in_time
from exchange.futures.selectors import limits_on
from exchange.intake import dates, texts
from exchange.intake.dated import EFFECTIVE_FROM
from exchange.intake.header import IN_USD, Column, Layout
from exchange.intake.importer import Change, Importer, Record
from exchange.intake.numbers import NONE, Number


@dataclass(frozen=True, slots=True)
class LimitRecord(Record):
    series: SeriesCode
    effective_from: date
    price_limit: Decimal
    announced_on: date
    position_limit: int | Literal["none"] | None  # Blank leaves the earlier one; `none` lifts it.
    short_notice_reason: str | None = field(compare=False)

    @property
    def key(self) -> tuple[SeriesCode, date]:
        return self.series, self.effective_from


class LimitImporter(Importer[LimitRecord]):
    kind = "limits"
    record_type = LimitRecord
    succeeds_by, moves_margin = "effective_from", True
    layouts = (
        Layout(
            (
                SERIES,
                EFFECTIVE_FROM,
                Column(
                    "price_limit", Number(), ("лимит цены", "лимит изменения цены", "ценовой лимит", "лимит"), IN_USD
                ),
                Column("announced_on", dates.day, ("дата объявления", "объявлен", "объявлено")),
                Column(
                    "position_limit",
                    Number(places=0, least=0, most=10**9, allow_none=True),
                    ("лимит позиции", "лимит позиций", "позиционный лимит"),
                    optional=True,
                ),
                Column("short_notice_reason", texts.text, ("причина сокращения срока",), optional=True),
            )
        ),
    )

    @cached_property
    def _listing(self) -> Listing:
        return Listing()

    def stored(self, records: Sequence[LimitRecord]) -> Iterable[LimitRecord]:
        return (
            LimitRecord(
                code_of(row.series),
                row.effective_from,
                row.price_limit,
                row.announced_on,
                NONE if row.sets_position_limit and row.position_limit is None else row.position_limit,
                row.short_notice_reason,
                id=row.pk,
            )
            for row in LimitChange.objects.select_related("series__instrument")
        )

    def check(self, new: LimitRecord, old: LimitRecord | None) -> None:
        series = self._listing.series(new.series)
        if not series.first_trading_day <= new.effective_from <= series.execution_day:
            raise Refused(
                _("{day} is outside the life of {series}, {first} to {last}").format(
                    day=new.effective_from,
                    series=series,
                    first=series.first_trading_day,
                    last=series.execution_day,
                )
            )
        self.require_uncleared(new.effective_from)
        if old and self.books.used_limit(series.pk, old.effective_from):
            raise Refused(_("a session has used this limit for deposit margin; announce a new one from a later day"))
        if new.announced_on > new.effective_from:
            raise Refused(_("announced_on is after effective_from"))
        if new.short_notice_reason or self._in_time(new):
            return
        if self._is_coming(new) and self._in_time(new, new.announced_on):
            # --confirm owns up to a short term that the row states. This row denies it, so it needs words.
            raise Refused(
                _(
                    "notice counts from today, {today}, when Troy publishes the limit, and not from announced_on; "
                    "apply it from {earliest} or later, or fill in short_notice_reason"
                ).format(today=self._today, earliest=earliest_limit_day(self._today))
            )
        if not self.options.confirm:
            raise Refused(
                _(
                    "a limit is announced a working day before it applies; "
                    "to record a shorter term, fill in short_notice_reason or use --confirm"
                )
            )

    @cached_property
    def _today(self) -> date:
        return timezone.localdate(self.stamp.at)

    def _is_coming(self, new: LimitRecord) -> bool:
        """Whether the first working day that it applies to is today or later. Any other row is history."""
        return calendar_covering(Calendar.BELARUS, [new.effective_from]).on_or_after(new.effective_from) >= self._today

    def _in_time(self, new: LimitRecord, announced_on: date | None = None) -> bool:
        """By default, as of the day from which its notice counts."""
        announced_on = announced_on or (self._today if self._is_coming(new) else new.announced_on)
        calendar = calendar_covering(Calendar.BELARUS, [new.effective_from])
        return announced_in_time(announced_on=announced_on, effective_from=new.effective_from, calendar=calendar)

    def _is_news(self, new: LimitRecord) -> bool:
        """A row for a past day is news too where the books are in use and members are trading under it today."""
        if self._is_coming(new):
            return True
        return self.cleared_through is not None and self._listing.series(new.series).execution_day >= self._today

    def store(self, changes: Sequence[Change[LimitRecord]]) -> None:
        self.save(LimitChange, changes, self._fields)

    def _fields(self, new: LimitRecord) -> dict[str, Any]:
        return {
            "series": self._listing.series(new.series),
            "effective_from": new.effective_from,
            "announced_on": new.announced_on,
            "published_at": self.stamp.at if self._is_news(new) else None,
            "short_notice_reason": new.short_notice_reason or ("" if self._in_time(new) else _("Confirmed at import")),
            "price_limit": new.price_limit,
            "sets_position_limit": new.position_limit is not None,
            "position_limit": None if new.position_limit == NONE else new.position_limit,
        }

    def predecessors(self, records: Sequence[LimitRecord]) -> list[LimitRecord | None]:
        """A series' first limit is no row of this kind: it follows from the series' range."""
        listed = {series.code: series for series in Series.objects.prefetch_related("limit_changes")}

        def before(new: LimitRecord) -> LimitRecord:
            series = listed[str(new.series)]
            limits = limits_on(series, new.effective_from - ONE_DAY)
            since = limits.changed_on or series.first_trading_day
            announced = {row.effective_from: row.announced_on for row in series.limit_changes.all()}.get(since, since)
            lots: Any = NONE if limits.position_limit is None else limits.position_limit
            kept = new.position_limit is None
            return LimitRecord(new.series, since, limits.price_limit, announced, None if kept else lots, None)

        return [before(new) for new in records]

    def finish(self) -> None:
        published = publish_limits(source=self.source, at=self.stamp.at)
        for limit in published:
            if limit.short_notice_reason:
                said = _("Members get short notice of the limit of {series} from {day}, and read the reason: {reason}")
                self.warn(said.format(series=limit.series, day=limit.effective_from, reason=limit.short_notice_reason))
