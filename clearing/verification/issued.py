"""Checks of what members were sent: statements' files, invoices, and the lists from which statements take trades."""

from django.db.models import F, Func, TextField

from clearing.billing import selectors as billing
from clearing.sessions.models import Session
from clearing.statements.models import IssuedFile
from clearing.verification.differences import Difference
from clearing.verification.inputs import place_of
from exchange.core.sql import SqlFolder
from exchange.core.words import _
from exchange.members.viewers import EXCHANGE
from fees.invoices.content import content_of
from fees.invoices.models import Billing, InvoiceLine

_SQL = SqlFolder("clearing.verification")


def check_trade_lists(session: Session) -> None:
    seen = {name: getattr(session, name) for name in ("last_trade_id", "last_cancellation_id")}
    for (account,) in _SQL.run("trade_lists", session_id=session.pk, day=session.date, **seen):
        raise Difference(place_of(session, account), _("its statement would list other trades than were cleared"))


def check_files() -> None:
    for row in (
        IssuedFile.objects.annotate(
            found=Func("content", template="encode(sha256(%(expressions)s), 'hex')", output_field=TextField())
        )
        .exclude(sha256=F("found"))
        .defer("content")[:1]
    ):
        raise Difference(_("Issued statement {name}").format(name=row), _("it is not the file that was issued"))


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
