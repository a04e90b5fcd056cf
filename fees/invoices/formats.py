"""An invoice in each of its formats."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import IO

from exchange.core.labels import label
from exchange.core.records import cells_of, names_of, to_data
from exchange.core.tables import Cell, write_csv
from exchange.core.words import _, local
from exchange.documents.content import Document, Section
from exchange.documents.pdf import MAX_PDF_ROWS, cut_short, write_pdf
from exchange.documents.text import write_plain
from exchange.documents.xlsx import write_workbook
from exchange.members import sides
from fees.invoices.content import FeeInvoice, InvoiceHeading
from fees.invoices.rules import Line, Tax

CSV_COLUMNS = (
    "record",
    *dict.fromkeys(name for part in (InvoiceHeading, Line, Tax) for name in names_of(part)),
    *sides.CSV_COLUMNS,
)


def title(number: str, month: str) -> str:
    return _("Invoice {number} for exchange fees of {month}").format(number=number, month=month)


def already_paid() -> str:
    return _("Each day's session has already taken these fees from your funds. There is nothing to pay.")


def replacing(number: str) -> str:
    return _("It replaces invoice {number}.").format(number=number)


def document_of(invoice: FeeInvoice) -> Document:
    heading, lines = invoice.heading, invoice.lines
    parties = _("To {name} ({member}), issued on {day}.").format(
        name=heading.member_name, member=heading.member, day=heading.issued_on
    )
    issuer = [_("From {name}.").format(name=heading.issuer)] if heading.issuer else []
    total = [sum(getattr(line, name) for line in lines) for name in names_of(Line)[2:-1]]
    vat = _("VAT at {percent}: {fee} × {rate} / (100 + {rate}) = {vat}, rounded to a kopeck.")
    return Document(
        title=title(heading.number, heading.month),
        subtitle=" ".join([*issuer, parties, _("Amounts in BYN.")]),
        figures=[(label(name), getattr(heading, name)) for name in ("full_fee", "discount", "total", "vat", "net")],
        sections=[
            Section(
                _("Fees"),
                names_of(Line),
                [list(cells_of(line).values()) for line in lines],
                (_("Total"), None, *total, None),
            ),
            Section(_("VAT"), names_of(Tax), [list(cells_of(tax).values()) for tax in invoice.taxes]),
        ],
        warnings=[
            *([_("Superseded: a session of this month was reversed.")] if heading.status == "superseded" else []),
            *([replacing(heading.replaces)] if heading.replaces else []),
        ],
        notes=[
            already_paid(),
            _("The fee on each trade is in the margin statement of its day."),
            _(
                "Fees include VAT, and a market maker pays a share of the full fee "
                "(Specification of futures on precious-metal prices, clause 21)."
            ),
            *(
                vat.format(percent=f"{local(t.vat_percent)}%", rate=t.vat_percent, fee=t.fee, vat=t.vat)
                for t in invoice.taxes
            ),
        ],
        footer=_("Seal of the month's last session: {seal}").format(seal=heading.seal),
        sides=sides.sides_of(invoice.parties, heading.member, signed=True),
        upright=True,
    )


def headed_document(invoice: FeeInvoice) -> Document:
    """For a page that shows the parties at its head, so that the subtitle need not name them."""
    document = document_of(invoice)
    issued = _("Issued on {day}.").format(day=invoice.heading.issued_on)
    return replace(document, subtitle=f"{issued} " + _("Amounts in BYN.")) if document.sides else document


def _write_pdf(stream: IO[bytes], invoice: FeeInvoice) -> None:
    document = headed_document(invoice)
    if len(invoice.lines) > MAX_PDF_ROWS:
        document = replace(
            document, sections=document.sections[1:], warnings=[cut_short([_("Fees")]), *document.warnings]
        )
    write_pdf(stream, document)


def _write_json(stream: IO[bytes], invoice: FeeInvoice) -> None:
    stream.write(json.dumps(to_data(invoice), ensure_ascii=False).encode() + b"\n")


def _write_csv(stream: IO[bytes], invoice: FeeInvoice) -> None:
    records = [
        ("invoice", invoice.heading),
        *(("line", line) for line in invoice.lines),
        *(("tax", tax) for tax in invoice.taxes),
    ]
    rows: list[dict[str, Cell]] = [
        {"record": name, "number": invoice.heading.number, **cells_of(part)} for name, part in records
    ]
    rows[0] |= sides.csv_cells(invoice.parties)
    write_csv(stream, CSV_COLUMNS, ([row.get(column) for column in CSV_COLUMNS] for row in rows))


WRITERS: dict[str, Callable[[IO[bytes], FeeInvoice], None]] = {
    "table": lambda stream, invoice: write_plain(stream, document_of(invoice)),
    "json": _write_json,
    "csv": _write_csv,
    "pdf": _write_pdf,
    "xlsx": lambda stream, invoice: write_workbook(stream, document_of(invoice)),
}
