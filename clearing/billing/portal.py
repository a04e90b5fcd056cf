from calendar import monthrange
from datetime import date

from django.http import HttpResponse
from django.utils.translation import gettext_lazy

from clearing.billing import selectors
from clearing.sessions import figures
from exchange.console.pages import Button
from exchange.core.grids import Grid, Linked, Shown, shown
from exchange.core.words import _, language
from exchange.documents.downloads import MEDIA_TYPES, download
from exchange.portal.frame import Visit
from exchange.portal.pages import Page, Tab
from fees.invoices import routes as invoice_routes
from fees.invoices.formats import already_paid, headed_document

_FIGURES = ("full_fee", "discount", "total", "vat")


def _downloads(number: str) -> list[Button]:
    return [Button(kind.upper(), invoice_routes.INVOICE_FILE.url(number, kind)) for kind in MEDIA_TYPES]


def invoices(visit: Visit) -> HttpResponse:
    found, buttons = visit.paged(selectors.invoices(visit.viewer).order_by("-number"))
    rows: list[list[Shown]] = [
        [
            Linked(row.number, invoice_routes.INVOICE.url(row.number)),
            row.month,
            *(getattr(row, name) for name in _FIGURES),
            row.status,
            [Linked(button.text, button.url) for button in _downloads(row.number)],
        ]
        for row in map(selectors.heading, found)
    ]
    grid = Grid.of(["invoice", "month", *_FIGURES, "state", "file"], rows)
    return visit.page("list", _("Invoices"), intro=already_paid(), grid=grid, buttons=buttons)


def invoice(visit: Visit, number: str) -> HttpResponse:
    content = selectors.invoice(number, visit.viewer)
    document = headed_document(content)
    fees, taxes = document.sections
    rows, buttons = visit.paged(fees.rows)
    first = date.fromisoformat(f"{content.heading.month}-01")
    month = {"first_day": first, "last_day": first.replace(day=monthrange(first.year, first.month)[1])}
    # The month's statement has the fee on each trade that a line sums.
    lines = (
        [*row, [Linked(each.text, each.url) for each in figures.downloads(account=row[0], **month)[:2]]] for row in rows
    )
    return visit.page(
        "invoice",
        document.title,
        section="invoices",
        document=document,
        totals=[(caption, shown(cell)) for caption, cell in document.figures],
        downloads=_downloads(content.heading.number),
        grids=[
            Grid.of(taxes.columns, taxes.rows, taxes.title),
            Grid.of([*fees.columns, "statement"], lines, fees.title),
        ],
        buttons=buttons,
    )


def invoice_file(visit: Visit, number: str, extension: str) -> HttpResponse:
    visit.spend_heavy()
    return download(selectors.invoice_file(number, extension=extension, language=language(), viewer=visit.reader))


PAGES = [
    Page(invoice_routes.INVOICES, invoices, tab=Tab(gettext_lazy("Invoices"), place=60)),
    Page(invoice_routes.INVOICE, invoice),
    Page(invoice_routes.INVOICE_FILE, invoice_file),
]
