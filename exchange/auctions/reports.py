from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from exchange.auctions import selectors
from exchange.auctions.content import content_of
from exchange.core.amounts import padded
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.members.viewers import EXCHANGE


def _orders(selection: Selection) -> Iterable[Row]:
    for row in (
        selectors.orders(EXCHANGE).filter(auction__starts_at__date__range=selection.days).order_by("id").iterator(500)
    ):
        given = content_of(row)
        figures = (padded(given.quantity, 0), padded(given.price), given.currency)
        yield row.auction_id, row.pk, row.member.code, row.side, row.group.code, *figures, row.state, row.reason


AUCTIONS = Report(
    "auctions",
    _("when each auction of oil products or plywood is held, and its state"),
    ("auction", "market", "planned_start", "started_at", "state", "entries"),
    lambda selection: (
        selectors.auctions()
        .filter(starts_at__date__range=selection.days)
        .order_by("id")
        .values_list("id", "market__code", "starts_at", "started_at", "state", "version")
    ),
)
ORDERS = Report(
    "orders",
    _("sellers' and buyers' orders for auctions, and why any was refused"),
    ("auction", "order", "member", "role", "group", "quantity", "price", "currency", "state", "reason"),
    _orders,
)

REPORTS = [AUCTIONS, ORDERS]
