"""The shares of collateral that a deal holds."""

from collections.abc import Collection, Sequence
from datetime import date

from django.db.models import QuerySet

from clearing.collateral import moves, orders
from clearing.collateral.models import Hold
from exchange.audit import services as audit
from exchange.core.amounts import from_kopecks
from exchange.core.codes import fold
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.deals.importers import is_of_auction
from exchange.deals.models import Deal
from exchange.members.models import Member


def hold_deals(deals: Sequence[Deal], stamp: Stamp) -> list[str]:
    """A deal has happened, so it holds what there is. Returns a warning for each side that was not covered in time."""
    warnings = []
    with moves.booking(stamp) as booking:
        keys = {_order_key(deal, order) for deal in deals for order in (deal.sell_order, deal.buy_order)}
        named = Hold.objects.filter(kind=Hold.Kind.ORDER, key__in=keys, state=Hold.State.OPEN)
        open_orders = {(order.member_id, order.market_id, order.key): order for order in named}
        for deal in deals:
            terms = booking.markets.terms(deal.market, deal.date)
            sides = ((deal.seller, deal.sell_order), (deal.buyer, deal.buy_order))
            for member, reference in sides if terms.collateral_percent else ():
                hold = orders.new_hold(member, Hold.Kind.DEAL, deal.code, terms, deal.price, deal.quantity, stamp)
                hold.deal, hold.refund_days, hold.key = deal, terms.refund_days, f"{deal.key}:{deal.revision}"
                hold.order = order = open_orders.get((member.pk, terms.market_id, _order_key(deal, reference)))
                if order:
                    orders.change_filled(booking, order, deal.quantity)
                if reference and (order is None or order.filled > order.quantity):
                    said = _("Deal {code} names order {reference} of {member}, which is unknown, ended or too small.")
                    warnings.append(said.format(code=deal, reference=reference, member=member))
                warnings += filter(None, [orders.shortfall(booking, hold, terms, deal.date)])
                booking.fill(hold)
    return warnings


def _order_key(deal: Deal, reference: str) -> str:
    return orders.book_key(reference) if is_of_auction(deal.key) else fold(reference)


def open_holds(deal: Deal) -> QuerySet[Hold]:
    return Hold.objects.filter(deal=deal, state=Hold.State.OPEN).select_related("member", "market").order_by("id")


def start_refund_term(deal: Deal, submitted_on: date, stamp: Stamp) -> None:
    """Ours: from the first submission. A refusal does not put the refund off."""
    with moves.booking(stamp) as booking:
        open_holds(deal).filter(submitted_on=None).update(submitted_on=submitted_on)
        for hold in open_holds(deal).filter(held=0):
            booking.close(hold, Hold.State.RELEASED)


def close_deal_holds(
    deal: Deal,
    *,
    forfeiting: Collection[int | None] = (),
    corrected: bool = False,
    reason: str,
    stamp: Stamp,
    injured: Member | None = None,
) -> list[Hold]:
    """Free what the deal still holds, but for the members, by id, who forfeit it.

    A forfeit goes to the `injured` party if there is one, and otherwise stays with the exchange.

    A corrected deal gives its quantity back to its orders. Its money waits for the `hold_deals` that must follow.
    """
    holds = list(open_holds(deal))
    if not holds:
        return []
    with moves.booking(stamp, covering=not corrected) as booking:
        for hold in holds:
            booking.close(hold, Hold.State.FORFEITED if hold.member_id in forfeiting else Hold.State.RELEASED, reason)
            if corrected and hold.order and hold.order.state == Hold.State.OPEN:
                orders.change_filled(booking, hold.order, -deal.quantity)
            money = {"amount": from_kopecks(hold.held), "currency": hold.currency}
            audit.record(stamp, f"collateral.{hold.state}", hold, **money)
            if injured and hold.state == Hold.State.FORFEITED:
                booking.compensate(hold, injured.pk)
                audit.record(stamp, "collateral.compensated", hold, to=injured.code, **money)
    return holds
