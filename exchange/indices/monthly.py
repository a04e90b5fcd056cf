"""A market's results for a month (Section rules for selling household coal, clause 24). It names no participant."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import IO

from django.db.models import F, Q
from django.utils import timezone, translation

from exchange.core.errors import NotFound
from exchange.core.labels import word
from exchange.core.records import cells_of, names_of, to_data
from exchange.core.tables import write_csv
from exchange.core.words import _
from exchange.corridors.results import PublicCorridor
from exchange.corridors.rules import months_after
from exchange.corridors.selectors import published
from exchange.deals.models import Deal, Omission
from exchange.deals.selectors import omissions
from exchange.documents.content import Document, Section
from exchange.documents.downloads import File, rendered
from exchange.documents.pdf import write_pdf
from exchange.documents.text import write_plain
from exchange.documents.xlsx import write_workbook
from exchange.indices.selectors import MonthlyIndex, indices
from exchange.markets.models import Group, Market
from exchange.members.parties import exchange_name


@dataclass(frozen=True)
class MonthlyReport:
    """`corridors` applied at some time in the month. With `has_unchecked`, the off-exchange figures may yet change."""

    market: Market.Code
    month: date
    is_complete: bool
    indices: list[MonthlyIndex]
    corridors: list[PublicCorridor]
    has_unchecked: bool = False


def monthly_report(code: str, month: date, now: datetime) -> MonthlyReport:
    market = Market.objects.filter(code=code).first()
    if market is None or month > market.day_at(now):
        raise NotFound(_("There is no such market, or that month has not begun."))
    start, end = (market.midnight_before(day) for day in (month, months_after(month, 1)))
    applied = published().filter(
        Q(ends_at=None) | (Q(ends_at__gt=start) & Q(ends_at__gt=F("starts_at"))),
        group__market=market,
        starts_at__lt=end,
    )
    groups = Group.objects.filter(market=market).select_related("market").order_by("code")
    unchecked = omissions().filter(
        ground=Omission.Ground.UNCHECKED,
        deal__annulment=None,
        deal__group__market=market,
        deal__date__gte=month,
        deal__date__lt=months_after(month, 1),
    )
    return MonthlyReport(
        Market.Code(code),
        month,
        now >= end,
        [row for row in indices(groups, now) if row.month == month],
        [PublicCorridor.at(row, now) for row in applied.order_by("group__code", "starts_at")],
        unchecked.exists(),
    )


def _document(report: MonthlyReport) -> Document:
    names = dict(Group.objects.filter(market__code=report.market).values_list("code", "name"))
    by_segment = {segment: [row for row in report.indices if row.segment == segment] for segment in Deal.Segment}
    titles = {Deal.Segment.EXCHANGE: _("Exchange deals"), Deal.Segment.OTC: _("Off-exchange deals")}
    figures = ("deals", "quantity", "turnover", "vwap", "currency", "index")
    bounds = ("group", "stage", "lower", "upper", "currency", "starts_at", "ends_at")
    sections = [
        *(
            Section(
                titles[segment],
                ("group", "name", *figures),
                [(row.group, names[row.group], *(getattr(row, each) for each in figures)) for row in rows],
            )
            for segment, rows in by_segment.items()
        ),
        Section(
            _("Price corridors"),
            (*bounds, "terms"),
            [(*(getattr(row, each) for each in bounds), "; ".join(map(str, row.terms))) for row in report.corridors],
        ),
    ]
    warnings = {
        _("The month has not ended."): not report.is_complete,
        _("No deal of this month makes an index."): not report.indices,
        _("Some off-exchange deals of this month await the exchange's check, and are left out."): report.has_unchecked,
    }
    return Document(
        title=_("Results of trading in {month}: {market}").format(
            month=f"{report.month:%Y-%m}", market=word(report.market)
        ),
        subtitle=exchange_name(),
        figures=[(titles[segment], sum(row.deals for row in rows)) for segment, rows in by_segment.items()],
        sections=[each for each in sections if each.rows],
        warnings=[text for text, applies in warnings.items() if applies],
        notes=[method_note(), _("Times are those of {zone}.").format(zone=timezone.get_current_timezone_name())],
    )


def method_note() -> str:
    return _(
        "An index is the month's weighted price as a percentage of the month before's, over all of a group's terms. "
        "Annulled and terminated deals, deals priced as premiums, and off-exchange deals that the exchange has yet to "
        "check are left out."
    )


WRITERS: dict[str, Callable[[IO[bytes], MonthlyReport], object]] = {
    "table": lambda stream, report: write_plain(stream, _document(report)),
    "pdf": lambda stream, report: write_pdf(stream, _document(report)),
    "xlsx": lambda stream, report: write_workbook(stream, _document(report)),
    "csv": lambda stream, report: write_csv(
        stream, names_of(MonthlyIndex), (list(cells_of(row).values()) for row in report.indices)
    ),
    "json": lambda stream, report: stream.write(json.dumps(to_data(report), ensure_ascii=False).encode() + b"\n"),
}


def report_file(market: str, month: date, *, extension: str, language: str, now: datetime) -> File:
    report = monthly_report(market, month, now)
    with translation.override(language), timezone.override(Market.objects.get(code=market).zone):
        return File(rendered(WRITERS[extension], report), f"{market}_{month:%Y-%m}", extension)
