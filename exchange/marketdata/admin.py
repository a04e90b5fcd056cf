from django.contrib import admin

from exchange.console.editing import EditableAdmin
from exchange.console.filters import by_days
from exchange.core.labels import LABELS, word
from exchange.futures.selectors import asset_codes, unexecuted_series_codes
from exchange.intake.numbers import NONE
from exchange.marketdata.importers.fixings import FixingImporter
from exchange.marketdata.importers.prices import PriceImporter
from exchange.marketdata.importers.rates import RateImporter
from exchange.marketdata.models import Fixing, Rate, StaffPrice


@admin.register(Rate)
class RateAdmin(EditableAdmin):
    title = LABELS["kind:rates"]
    importer, key, can_jump = RateImporter, ("date",), True
    columns = {"date": "date", "rate": lambda row: row.rate or word(NONE), "source": lambda row: word(row.source)}
    list_select_related = ["file_import"]
    filters = by_days()
    ordering = ["-date"]


@admin.register(Fixing)
class FixingAdmin(EditableAdmin):
    title = LABELS["kind:fixings"]
    importer, key, can_jump = FixingImporter, ("asset", "date"), True
    options = {"asset": asset_codes}
    columns = {
        "date": "date",
        "asset": "instrument__code",
        "price": lambda row: row.price or word(NONE),
        "published_at": "published_at",
        "source": lambda row: word(row.source),
    }
    list_select_related = ["instrument", "file_import"]
    filters = by_days()
    ordering = ["-date", "instrument__code"]
    search_fields = ["=instrument__code"]


@admin.register(StaffPrice)
class StaffPriceAdmin(EditableAdmin):
    title = LABELS["kind:prices"]
    importer, key = PriceImporter, ("series", "date")
    options = {"series": unexecuted_series_codes}
    columns = {"date": "date", "series": "series__code", "price": "price"}
    list_select_related = ["series"]
    filters = by_days()
    ordering = ["-date"]
