from django.contrib import admin

from exchange.console.editing import EditableAdmin, VersionedAdmin
from exchange.core.labels import LABELS
from exchange.markets.importers import GroupImporter, MarketImporter, RoleImporter
from exchange.markets.models import Admission, Group, MarketTerms


@admin.register(MarketTerms)
class MarketTermsAdmin(VersionedAdmin):
    title = LABELS["kind:markets"]
    importer, key = MarketImporter, ("market", "effective_from")
    columns = {"market": "market__code", **{name: name for name in MarketImporter.layouts[0].names[1:]}}
    list_select_related = ["market"]
    ordering = ["market", "-effective_from"]

    def is_in_use(self, row: MarketTerms) -> bool:
        return False  # No session rests on them.


@admin.register(Group)
class GroupAdmin(EditableAdmin):
    title = LABELS["kind:groups"]
    importer, key = GroupImporter, ("group",)
    columns = {"group": "code", "market": "market__code", "name": "name", "unit": "unit"}
    list_select_related = ["market"]
    ordering = ["market", "key"]
    search_fields = ["code", "name"]


@admin.register(Admission)
class AdmissionAdmin(EditableAdmin):
    title = LABELS["kind:roles"]
    importer, key = RoleImporter, ("member", "market", "role", "from")
    columns = {
        "member": "member__code",
        "market": "market__code",
        "role": "role",
        "from": "first_day",
        "to": "last_day",
        "country": "country",
    }
    list_select_related = ["member", "market"]
    ordering = ["market", "member__code"]
    search_fields = ["=member__code"]
