"""What a contract takes from its deal's sell order.

That is its additional conditions and its annex (Regulation of exchange trading in oil products, clauses 2.6, 2.8, 4.2).
"""

import re

from exchange.auctions import selectors as auctions
from exchange.auctions.content import content_of
from exchange.auctions.models import Attachment, Order
from exchange.deals.importers import AUCTION_PREFIX
from exchange.deals.models import Deal

_OF_A_LOT = re.compile(rf"{AUCTION_PREFIX}([0-9]+)-L([0-9]+)(?![0-9])")  # A part of a lot has more after that.


def order_of(deal: Deal) -> Order | None:
    """None for a deal that was imported, or made in the coal book."""
    found = _OF_A_LOT.match(deal.code)
    return (
        Order.objects.filter(auction=int(found[1]), pk=int(found[2]), member=deal.seller_id).first() if found else None
    )


def conditions_of(deal: Deal) -> str:
    """A deal that an earlier release recorded lacks them, so they are then read from its order."""
    if "note" in deal.terms.values:
        return str(deal.terms.values["note"])
    order = order_of(deal)
    return content_of(order).note if order else ""


def annex_of(deal: Deal) -> Attachment | None:
    order = order_of(deal)
    return auctions.attachment(order, Attachment.Kind.ANNEX) if order else None
