from collections.abc import Iterable
from dataclasses import astuple

from django.utils.translation import gettext_lazy as _

from clearing.bank import selectors
from clearing.bank.models import BankLine
from exchange.core.records import names_of
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row

LINE_COLUMNS = (
    "line",
    "date",
    "amount",
    "number",
    "party",
    "payment_purpose",
    "state",
    "doubt",
    "booked_as",
    "currency",
)


def line_row(line: BankLine) -> Row:
    outcome = (
        line.state,
        line.doubt if line.state == "unmatched" else None,
        line.payments or None,
    )
    return line.pk, line.date, line.amount, line.number, line.party, line.purpose, *outcome, line.statement.currency


def _lines(selection: Selection) -> Iterable[Row]:
    return map(line_row, selectors.lines().filter(date__range=selection.days).order_by("id"))


BANK = Report("bank", _("payments in the bank's statements, and what became of each"), LINE_COLUMNS, _lines)
UNMATCHED = Report(
    "unmatched",
    _("the queue of payments that could not be matched"),
    LINE_COLUMNS,
    lambda selection: map(line_row, selectors.queue().filter(date__range=selection.days)),
)
_FIGURES = names_of(selectors.Reconciliation)[:-1]
RECONCILIATION = Report(
    "reconciliation",
    _("the bank's closing balances against the ledger"),
    _FIGURES,
    lambda selection: (astuple(each)[:-1] for each in selectors.reconciliations(*selection.days)),
)
COLLATERAL_RECONCILIATION = Report(
    "collateral-reconciliation",
    _("the closing balances of collateral accounts against the ledger"),
    (*_FIGURES, "currency"),
    lambda selection: (
        astuple(each)
        for currency in selectors.collateral_currencies()
        for each in selectors.reconciliations(*selection.days, collateral=currency)
    ),
)

REPORTS = [BANK, UNMATCHED, RECONCILIATION, COLLATERAL_RECONCILIATION]
