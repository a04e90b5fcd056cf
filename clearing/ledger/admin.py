from django.contrib import admin
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy

from clearing.ledger.models import Leg, Posting
from exchange.console import searching
from exchange.console.records import RecordAdmin
from exchange.core.amounts import from_kopecks
from exchange.core.grids import Grid
from exchange.core.words import _

LEGS_SHOWN = 500


@admin.register(Posting)
class PostingAdmin(RecordAdmin):
    title = gettext_lazy("Ledger")
    columns = {"posting": "key", "date": "date", "currency": "currency", "at": "posted_at"}
    ordering = ["-id"]
    search_fields = ["key"]
    search_help_text = gettext_lazy("A whole key, or a part of a recent one")
    sortable_by = ()

    def matching(self, text: str) -> Q:
        return searching.exactly(Posting, Q(key=text), searching.recent(Posting, text, self.search_fields))

    def warnings(self, row: Posting) -> list[str]:
        more = _("Only the first {count} rows are shown. The report has them all.").format(count=LEGS_SHOWN)
        return [more] if row.leg_count > LEGS_SHOWN else []

    def grids(self, row: Posting) -> list[Grid]:
        legs = Leg.objects.filter(posting=row, line__lte=LEGS_SHOWN).order_by("line")
        rows = legs.values_list(
            Coalesce("account__holder__code", "account__member__code"), "account__purpose", "kopecks"
        )
        return [
            Grid.of(
                ["account", "purpose", "amount"],
                ((code, purpose, from_kopecks(kopecks)) for code, purpose, kopecks in rows),
            )
        ]
