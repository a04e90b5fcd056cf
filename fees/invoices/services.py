from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial

from djmoney.money import Money

from exchange.audit import services as audit
from exchange.core.amounts import BYN, ZERO
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _, grouped
from exchange.members.models import Member
from exchange.members.parties import exchange_name, newest_particulars
from exchange.notices.services import Message, notify_member
from fees.invoices import routes, rules
from fees.invoices.content import line_of
from fees.invoices.formats import already_paid, replacing, title
from fees.invoices.models import Billing, Invoice, InvoiceLine


def issue_invoices(
    *, month: date, seal: str, lines: Mapping[int, Sequence[InvoiceLine]], tell: bool, stamp: Stamp
) -> list[Invoice]:
    """Issue a month's invoice to each member, by whose id the unsaved `lines` are given. The numbers have no gaps."""
    with books_locked():
        earlier = list(Invoice.objects.filter(billing__month=month).order_by("id"))
        replaced = {invoice.member_id: invoice for invoice in earlier}
        billing = Billing.objects.create(
            month=month, seal=seal, issuer=exchange_name(), last_particulars_id=newest_particulars(), issued_at=stamp.at
        )
        issued = []
        for place, member in enumerate(Member.objects.filter(pk__in=lines).order_by("code"), len(earlier) + 1):
            own = [line_of(row, "") for row in lines[member.pk]]
            invoice = Invoice.objects.create(
                billing=billing,
                number=f"F{month:%Y%m}-{place:04}",
                member=member,
                member_name=member.name,
                replaces=replaced.get(member.pk),
                discount=Money(sum((line.discount for line in own), ZERO), BYN),
                total=Money(sum((line.fee for line in own), ZERO), BYN),
                vat=Money(sum((tax.vat for tax in rules.taxes(own)), ZERO), BYN),
            )
            for row in lines[member.pk]:
                row.invoice = invoice
            InvoiceLine.objects.bulk_create(lines[member.pk], batch_size=2_000)
            if tell:
                page = routes.INVOICE.url(invoice)
                notify_member(
                    key=f"invoice:{invoice}",
                    member_id=member.pk,
                    compose=partial(_ready, invoice),
                    at=stamp.at,
                    page=page,
                )
            issued.append(invoice)
        audit.record(stamp, "invoices.issued", billing, count=len(issued))
    return issued


def _ready(invoice: Invoice) -> Message:
    said = _("Fees: {total} BYN, of which VAT is {vat} BYN.").format(
        total=grouped(invoice.total.amount), vat=grouped(invoice.vat.amount)
    )
    lines = [said, already_paid(), *([replacing(invoice.replaces.number)] if invoice.replaces else [])]
    return Message(title(invoice.number, str(invoice.billing)), "\n".join(lines))
