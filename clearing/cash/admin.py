from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from clearing.cash.importers import CashImporter
from clearing.cash.models import CashMovement
from exchange.console.editing import EditableAdmin
from exchange.console.grids import Grid
from exchange.console.pages import Button
from exchange.core.cleared import cleared_books
from exchange.core.labels import LABELS
from exchange.core.words import _


@admin.register(CashMovement)
class CashAdmin(EditableAdmin):
    title = LABELS["kind:cash"]
    importer, key = CashImporter, ("reference",)
    columns = {
        "reference": "reference",
        "date": "date",
        "account": "account__code",
        "amount": "amount",
        "currency": "amount_currency",
    }
    list_select_related = ["account"]
    ordering = ["-id"]
    search_fields = ["=reference", "=account__code"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[CashMovement]:
        return CashMovement.objects.filter(replaced_by=None).order_by("-id")

    def buttons(self, row: CashMovement) -> list[Button]:
        return [] if cleared_books().used_cash(row.pk) else super().buttons(row)

    def grids(self, row: CashMovement) -> list[Grid]:
        revisions = CashMovement.objects.filter(key=row.key).order_by("-revision")
        rows = (
            (old.file_import.imported_at, old.file_import.imported_by, old.date, old.account.code, old.amount.amount)
            for old in revisions
            if old.file_import
        )
        return [Grid.of(["at", "by", "date", "account", "amount"], rows, _("History"))]
