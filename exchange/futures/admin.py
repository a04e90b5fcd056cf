from datetime import date

from django.contrib import admin
from django.urls import reverse
from django.utils import timezone

from exchange.calendars.models import Calendar
from exchange.calendars.selectors import unconfirmed_warning, unconfirmed_years
from exchange.console.editing import EditableAdmin, VersionedAdmin
from exchange.console.pages import Button
from exchange.core.cleared import cleared_books
from exchange.core.grids import Grid
from exchange.core.labels import LABELS
from exchange.core.reports import Selection
from exchange.core.words import _, figure, local
from exchange.futures import reports
from exchange.futures.importers.instruments import InstrumentImporter
from exchange.futures.importers.limits import LimitImporter
from exchange.futures.importers.market_makers import MarketMakerImporter
from exchange.futures.importers.series import SeriesImporter
from exchange.futures.limits import earliest_limit_day
from exchange.futures.models import InstrumentTerms, LimitChange, MarketMakerAppointment, Series
from exchange.futures.selectors import asset_codes, limits_on, unexecuted_series, unexecuted_series_codes
from exchange.intake.numbers import NONE


@admin.register(InstrumentTerms)
class InstrumentAdmin(VersionedAdmin):
    title = LABELS["kind:instruments"]
    importer, key = InstrumentImporter, ("asset", "effective_from")
    columns = {
        "asset": "instrument__code",
        "name": "instrument__name",
        "effective_from": "effective_from",
        "lot_size": "lot_size",
        "underlying_quantity": "underlying_quantity",
        "tick": "tick",
    }
    list_select_related = ["instrument"]
    ordering = ["instrument__code", "-effective_from"]


@admin.register(Series)
class SeriesAdmin(EditableAdmin):
    title = LABELS["kind:series"]
    importer, key = SeriesImporter, ("series",)
    columns = {
        "series": "code",
        "first_trading_day": "first_trading_day",
        "last_trading_day": "last_trading_day",
        "execution_day": "execution_day",
        "range_low": "range_low",
        "range_high": "range_high",
    }
    more_columns = {
        name: name for name in ("reference_price", "first_price_limit", "lot_size", "underlying_quantity", "tick")
    }
    ordering = ["-execution_day", "code"]
    search_fields = ["code"]

    def warnings(self, row: Series) -> list[str]:
        years = unconfirmed_years(Calendar.BELARUS, range(row.first_trading_day.year, row.year + 1))
        return list(map(unconfirmed_warning, years))

    def buttons(self, row: Series) -> list[Button]:
        today, through = timezone.localdate(), cleared_books().through() or date.min
        day = earliest_limit_day(today)
        filled = {"series": row.code, "effective_from": day, "announced_on": today}
        query = {name: str(local(value)) for name, value in filled.items()}
        query["price_limit"] = figure(limits_on(row, day).price_limit, 2)
        announce = Button(_("Announce a limit"), reverse("admin:futures_limitchange_add", query=query))
        return [announce] * (row.execution_day > through) + (
            super().buttons(row) if row.first_trading_day > through else []
        )

    def grids(self, row: Series) -> list[Grid]:
        limits = reports.LIMITS.rows(Selection(series_id=row.pk))
        return [Grid.of(reports.LIMITS.columns, limits, str(LABELS["kind:limits"])), *super().grids(row)]


@admin.register(LimitChange)
class LimitAdmin(VersionedAdmin):
    title = LABELS["kind:limits"]
    importer, key = LimitImporter, ("series", "effective_from")
    options = {"series": unexecuted_series_codes}
    columns = {
        "series": "series__code",
        "effective_from": "effective_from",
        "price_limit": "price_limit",
        "position_limit": lambda row: (
            NONE if row.sets_position_limit and row.position_limit is None else row.position_limit
        ),
        "announced_on": "announced_on",
    }
    more_columns = {"published_at": "published_at", "short_notice_reason": "short_notice_reason"}
    list_select_related = ["series"]
    ordering = ["-effective_from"]
    search_fields = ["series__code"]

    def buttons(self, row: LimitChange) -> list[Button]:
        return super().buttons(row) if unexecuted_series().filter(pk=row.series_id).exists() else []

    def earliest_day(self) -> date:
        return earliest_limit_day(timezone.localdate())

    def next_version(self, row: LimitChange) -> dict[str, str]:
        return super().next_version(row) | {"announced_on": str(local(timezone.localdate())), "short_notice_reason": ""}


@admin.register(MarketMakerAppointment)
class MarketMakerAdmin(EditableAdmin):
    title = LABELS["kind:market-makers"]
    importer, key = MarketMakerImporter, ("member", "asset", "from")
    options = {"asset": asset_codes}
    columns = {"member": "member__code", "asset": "instrument__code", "from": "first_day", "to": "last_day"}
    list_select_related = ["member", "instrument"]
    ordering = ["-first_day"]
