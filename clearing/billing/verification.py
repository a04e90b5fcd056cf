"""Checks that invoices add up, and agree with the ledger."""

from clearing.billing import selectors as billing
from exchange.core.differences import Difference
from exchange.core.words import _
from exchange.members.viewers import EXCHANGE
from fees.invoices.content import content_of
from fees.invoices.models import Billing, InvoiceLine


def check_invoices() -> None:
    billed = set(Billing.objects.values_list("seal", flat=True))
    for last in (last for last in billing.month_ends() if last.seal.hash in billed):
        lines = InvoiceLine.objects.filter(invoice__billing__seal=last.seal.hash)
        if account := billing.off_the_ledger(last, lines.values_list("account", "fee")):
            place = _("Invoices of {month}").format(month=f"{last.date:%Y-%m}")
            raise Difference(place, _("the fees of {account} do not add up to the ledger").format(account=account))
    for invoice in billing.invoices(EXCHANGE):
        content = content_of(invoice, billing.heading(invoice))
        sums = [sum(getattr(line, name) for line in content.lines) for name in ("discount", "fee")]
        if [*sums, sum(tax.vat for tax in content.taxes)] != [
            content.heading.discount,
            content.heading.total,
            content.heading.vat,
        ]:
            raise Difference(_("Invoice {number}").format(number=invoice), _("its totals are not those of its lines"))


CHECKS = [check_invoices]
