"""What becomes of orders that wait for their session, as corridors change and deadlines pass."""

from datetime import datetime, timedelta
from functools import cache, partial

from exchange.auctions import orders, selectors
from exchange.auctions.bounding import Bounding
from exchange.auctions.models import Auction, Order
from exchange.audit import services as audit
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.corridors.checks import Corridors
from exchange.notices.services import Message, notify_member


def screen_orders(auction: Auction, stamp: Stamp, *, for_good: bool) -> None:
    """Call it with the books locked.

    An order that a new corridor leaves outside must be put right by the day before, or is rejected `for_good`
    (Regulation on the price corridor, clause 5.5). One that nobody has reviewed in time is rejected too.
    """
    closed, corridors = orders.registers_closed(auction, stamp.at), cache(Corridors)
    for order in auction.orders.filter(state__in=orders.LIVE).select_related("group__market").order_by("id"):
        bounding = Bounding(order, stamp.at, corridors(order.group))
        if order.state == Order.State.ACCEPTED and bounding.undecided and not closed:
            order.state = Order.State.UNREVIEWED  # A corridor or a list has come since its review.
            order.save()
            audit.record(stamp, "order.reopened", order, terms=[each.key for each in bounding.undecided])
        try:
            bounding.require_within()
        except Refused as refusal:
            if for_good:
                orders.reject(order, str(refusal), stamp)
            else:
                key, compose = f"order:{order}:{order.revision}:outside", partial(_outside, order, stamp.at)
                page = orders.page_of(order)
                notify_member(key=key, member_id=order.member_id, compose=compose, at=stamp.at, page=page)
        if closed and order.state == Order.State.UNREVIEWED:
            orders.reject(order, closed, stamp)


def _outside(order: Order, now: datetime) -> Message:
    said = _("Correct or withdraw it by {day}, or it will be rejected.").format(
        day=selectors.day_of(order.auction) - timedelta(1)
    )
    return Message(
        _("Order {number} is outside a new price corridor").format(number=order),
        f"{orders.corridor_fault(order, now)} {said}",
    )
