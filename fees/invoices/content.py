from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils import timezone

from exchange.core.amounts import BYN, from_kopecks, padded
from exchange.members.parties import Parties, parties_as_of
from fees.invoices import rules
from fees.invoices.models import Invoice, InvoiceLine


@dataclass(frozen=True)
class InvoiceHeading:
    """`status` is `superseded` once a session of the month has been reversed."""

    number: str
    month: str
    issued_on: date
    status: str
    replaces: str | None
    issuer: str
    member: str
    member_name: str
    currency: str
    full_fee: Decimal
    discount: Decimal
    total: Decimal
    vat: Decimal
    net: Decimal
    seal: str


@dataclass(frozen=True)
class FeeInvoice:
    INLINE = "heading"

    heading: InvoiceHeading
    lines: list[rules.Line]
    taxes: list[rules.Tax]
    parties: Parties | None = None


def heading_of(invoice: Invoice, *, superseded: bool) -> InvoiceHeading:
    billing, discount, total, vat = invoice.billing, invoice.discount.amount, invoice.total.amount, invoice.vat.amount
    return InvoiceHeading(
        number=invoice.number,
        month=str(billing),
        issued_on=timezone.localdate(billing.issued_at),
        status="superseded" if superseded else "issued",
        replaces=invoice.replaces.number if invoice.replaces else None,
        issuer=billing.issuer,
        member=invoice.member.code,
        member_name=invoice.member_name,
        currency=BYN,
        full_fee=total + discount,
        discount=discount,
        total=total,
        vat=vat,
        net=total - vat,
        seal=billing.seal,
    )


def line_of(row: InvoiceLine, account: str) -> rules.Line:
    full_fee, fee = from_kopecks(row.full_fee), from_kopecks(row.fee)
    counts = (account, row.asset, row.trades, row.lots)
    return rules.Line(*counts, full_fee, row.market_maker_trades, full_fee - fee, fee, padded(row.vat_percent, 0))


def content_of(invoice: Invoice, heading: InvoiceHeading) -> FeeInvoice:
    rows = invoice.lines.select_related("account").order_by("account__code", "asset", "vat_percent")
    lines = [line_of(row, row.account.code) for row in rows]
    kept = parties_as_of(
        invoice.billing.last_particulars_id, member_id=invoice.member_id, member_name=invoice.member_name
    )
    parties = replace(kept, exchange=replace(kept.exchange, name=heading.issuer))
    return FeeInvoice(heading, lines, rules.taxes(lines), parties)
