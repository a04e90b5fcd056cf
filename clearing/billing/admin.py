from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy

from clearing.billing import selectors
from exchange.console.pages import Button
from exchange.console.records import RecordAdmin
from exchange.members.viewers import EXCHANGE
from fees.invoices import routes as invoice_routes
from fees.invoices.models import Invoice


@admin.register(Invoice)
class InvoiceAdmin(RecordAdmin):
    title = gettext_lazy("Invoices")
    columns = {
        "invoice": "number",
        "member": "member__code",
        "member_name": "member_name",
        **{name: name for name in ("discount", "total", "vat")},
        "state": lambda row: selectors.heading(row).status,
    }
    search_fields = ["number", "=member__code"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Invoice]:
        return selectors.invoices(EXCHANGE).order_by("-id")

    def links(self, row: Invoice) -> list[Button]:
        return [Button(kind.upper(), invoice_routes.INVOICE_FILE.url(row.number, kind)) for kind in ("pdf", "xlsx")]
