from collections.abc import Iterable
from dataclasses import astuple

from django.utils.translation import gettext_lazy as _

from clearing.bank import selectors
from clearing.bank.models import BankLine
from exchange.core.records import names_of
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row

LINE_COLUMNS = ("line", "date", "amount", "number", "party", "payment_purpose", "state", "doubt", "booked_as")


def line_row(line: BankLine) -> Row:
    outcome = (
        line.state,
        line.doubt if line.state == "unmatched" else None,
        line.payments or None,
    )
    return line.pk, line.date, line.amount, line.number, line.party, line.purpose, *outcome


def _lines(selection: Selection) -> Iterable[Row]:
    return map(line_row, selectors.lines().filter(date__range=selection.days).order_by("id"))


BANK = Report("bank", _("payments in the bank's statements, and what became of each"), LINE_COLUMNS, _lines)
UNMATCHED = Report(
    "unmatched",
    _("the queue of payments that could not be matched"),
    LINE_COLUMNS,
    lambda selection: map(line_row, selectors.queue().filter(date__range=selection.days)),
)
RECONCILIATION = Report(
    "reconciliation",
    _("the bank's closing balances against the ledger"),
    names_of(selectors.Reconciliation),
    lambda selection: map(astuple, selectors.reconciliations(*selection.days)),
)

REPORTS = [BANK, UNMATCHED, RECONCILIATION]
