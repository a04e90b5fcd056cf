from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from exchange.core.amounts import padded
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.deals import selectors
from exchange.members.viewers import EXCHANGE


def _deals(selection: Selection) -> Iterable[Row]:
    for row in selectors.deals(EXCHANGE).filter(date__range=selection.days).order_by("date", "id").iterator():
        yield (
            row.code,
            row.date,
            row.market.code,
            row.segment,
            row.group.code,
            row.seller.code,
            row.buyer.code,
            padded(row.price),
            padded(row.quantity, 0),
            row.currency,
            str(row.terms),
            row.annulment.reason if hasattr(row, "annulment") else None,
            selectors.left_out_as(row),
        )


DEALS = Report(
    "deals",
    _("the register of commodity deals"),
    (
        "deal_id",
        "date",
        "market",
        "segment",
        "group",
        "seller",
        "buyer",
        "price",
        "quantity",
        "currency",
        "terms",
        "annulled",
        "left_out",
    ),
    _deals,
)

REPORTS = [DEALS]
