from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from clearing.billing import selectors
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.members.viewers import EXCHANGE


def _invoices(selection: Selection) -> Iterable[Row]:
    months = (selection.first_day.replace(day=1), selection.last_day)
    for row in map(
        selectors.heading, selectors.invoices(EXCHANGE).filter(billing__month__range=months).order_by("number")
    ):
        yield row.number, row.month, row.member, row.full_fee, row.discount, row.total, row.vat, row.status


INVOICES = Report(
    "invoices",
    _("each member's monthly invoice, with its discount and VAT"),
    ("invoice", "month", "member", "full_fee", "discount", "total", "vat", "state"),
    _invoices,
)

REPORTS = [INVOICES]
