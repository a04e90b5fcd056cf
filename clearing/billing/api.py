from collections.abc import Iterable

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from clearing.billing import selectors
from exchange.api import filters, schema
from exchange.api.shapes import shape
from exchange.api.views import ApiView, Language, ListView, language_of, validated
from exchange.documents.downloads import download
from exchange.tokens.rules import Scope
from fees.invoices.content import FeeInvoice, InvoiceHeading
from fees.invoices.models import Invoice


class InvoiceFilters(filters.Filters):
    member = filters.member()
    date_from, date_to = filters.day("billing__month", "gte"), filters.day("billing__month", "lte")


class Invoices(ListView):
    """Monthly fee invoices.

    The dates are compared with the first day of the month.
    """

    item, filterset_class = InvoiceHeading, InvoiceFilters

    def rows(self) -> QuerySet[Invoice]:
        return selectors.invoices(self.viewer)

    def items(self, rows: list[Invoice]) -> Iterable[InvoiceHeading]:
        return map(selectors.heading, rows)


class OneInvoice(ApiView):
    scopes = {"get": [Scope.READ]}
    query, heavy = ("lang",), True

    @extend_schema(parameters=[schema.EXTENSION, Language], responses=schema.files(shape(FeeInvoice)))
    def get(self, request: Request, number: str, extension: str) -> HttpResponse:
        """An invoice, with its lines."""
        language = language_of(validated(Language(data=request.query_params)))
        return download(selectors.invoice_file(number, extension=extension, language=language, viewer=self.viewer))
