from clearing.billing import selectors
from clearing.sessions.models import Session
from clearing.sessions.selectors import standing_sessions
from exchange.core.errors import Refused
from exchange.core.locks import books_locked, snapshot
from exchange.core.sql import FOR_A_DAYS_TRADES, set_for_transaction
from exchange.core.stamp import Stamp
from exchange.core.words import _
from fees.invoices.models import Billing, Invoice
from fees.invoices.services import issue_invoices


def issue_due_invoices(*, stamp: Stamp) -> list[Invoice]:
    """Issue the invoices of each month that is over and not yet billed.

    Members are told only of the latest month, and not of loaded history.
    """
    ends, billed = selectors.month_ends(), set(Billing.objects.values_list("seal", flat=True))
    return [
        invoice
        for last in ends
        if last.seal.hash not in billed
        for invoice in _bill(last, tell=last == ends[-1], stamp=stamp)
    ]


def _bill(last: Session, *, tell: bool, stamp: Stamp) -> list[Invoice]:
    stands = standing_sessions().filter(pk=last.pk)
    with snapshot():  # Reading a month of trades is slow, and must not keep the lock from new ones.
        if not stands.exists():
            return []
        set_for_transaction(FOR_A_DAYS_TRADES)
        lines = selectors.lines_of(last)
        if account := selectors.off_the_ledger(
            last, ((row.account_id, row.fee) for own in lines.values() for row in own)
        ):
            said = _(
                "The fees of {account} in {month} do not add up to the ledger, so nothing was invoiced. "
                "Run `troy verify`."
            )
            raise Refused(said.format(account=account, month=f"{last.date:%Y-%m}"))
    with books_locked():
        if not stands.exists() or Billing.objects.filter(seal=last.seal.hash).exists():
            return []
        month = last.date.replace(day=1)
        again = Billing.objects.filter(month=month).exists()
        return issue_invoices(month=month, seal=last.seal.hash, lines=lines, tell=tell or again, stamp=stamp)
