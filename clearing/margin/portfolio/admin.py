from datetime import date
from typing import Any

from django.contrib import admin
from django.utils import timezone

from clearing.margin.portfolio.importers import OffsetImporter, RiskImporter
from clearing.margin.portfolio.models import Offset, RiskParameters
from exchange.console.editing import VersionedAdmin
from exchange.core.labels import LABELS
from exchange.futures.limits import earliest_limit_day
from exchange.futures.selectors import asset_codes


class _AnnouncedAdmin(VersionedAdmin):
    more_columns = {"published_at": "published_at", "short_notice_reason": "short_notice_reason"}
    options = {"asset": asset_codes, "other_asset": asset_codes}
    can_jump = True

    def earliest_day(self) -> date:
        return earliest_limit_day(timezone.localdate())

    def next_version(self, row: Any) -> dict[str, str]:
        return super().next_version(row) | {"short_notice_reason": ""}


@admin.register(RiskParameters)
class RiskParametersAdmin(_AnnouncedAdmin):
    title = LABELS["kind:risk-parameters"]
    importer, key = RiskImporter, ("asset", "effective_from")
    columns = {"asset": "instrument__code", **{name: name for name in RiskImporter.layouts[0].names[1:-1]}}
    list_select_related = ["instrument"]
    ordering = ["-effective_from", "instrument__code"]


@admin.register(Offset)
class OffsetAdmin(_AnnouncedAdmin):
    title = LABELS["kind:offsets"]
    importer, key = OffsetImporter, ("effective_from", "priority")
    columns = {
        **{name: name for name in OffsetImporter.layouts[0].names[:-1]},
        "asset": "instrument__code",
        "other_asset": "other_instrument__code",
    }
    list_select_related = ["instrument", "other_instrument"]
    ordering = ["-effective_from", "priority"]
