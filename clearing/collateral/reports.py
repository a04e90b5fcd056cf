from collections.abc import Iterable
from dataclasses import astuple

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from clearing.collateral import selectors
from clearing.collateral.selectors import CollateralHold
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.members.viewers import EXCHANGE

HOLD_COLUMNS = (
    "hold",
    "member",
    "kind",
    "reference",
    "currency",
    "required",
    "held_collateral",
    "state",
    "due",
    "overdue",
)


def hold_row(hold: CollateralHold) -> Row:
    return (
        hold.number,
        hold.member,
        hold.kind,
        hold.reference,
        hold.currency,
        hold.required,
        hold.held,
        hold.state,
        hold.due,
        hold.overdue,
    )


def _holds(selection: Selection) -> Iterable[Row]:
    rows = selectors.holds(EXCHANGE).filter(opened_at__date__range=selection.days).order_by("id")
    return map(hold_row, selectors.described(rows, now=timezone.now()))


COLLATERAL = Report(
    "collateral",
    _("each participant's collateral now"),
    ("member", "currency", "free_collateral", "held_collateral", "short"),
    lambda selection: map(
        astuple, selectors.balances(selectors.deposits(EXCHANGE).order_by("member__code", "currency"))
    ),
)
HOLDS = Report("holds", _("what orders, deals and withdrawals hold or held"), HOLD_COLUMNS, _holds)
REFUNDS = Report(
    "refunds",
    _("collateral to be paid back, by due date"),
    HOLD_COLUMNS,
    lambda selection: map(hold_row, selectors.refund_queue(now=timezone.now())),
)

REPORTS = [COLLATERAL, HOLDS, REFUNDS]
