"""What the rulebook cannot know: admission, corridors, collateral and contracts. What fails here is not journalled."""

from datetime import timedelta

from exchange.auctions import selectors
from exchange.auctions.content import Content, content_of
from exchange.auctions.models import Auction, Order
from exchange.auctions.recording import deal_code
from exchange.auctions.rules import Outcome
from exchange.auctions.rules.commands import Command, CommandKind, RejectionReason
from exchange.auctions.rules.state import Lot, Period, State, Status
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.corridors.checks import Corridors, bounds_text
from exchange.corridors.rules import Stage
from exchange.deals.desk import desk
from exchange.deals.models import Deal
from exchange.members.models import Member

OF_BUYERS = (CommandKind.BID, CommandKind.COUNTER)


def require(auction: Auction, command: Command, outcome: Outcome, member: Member | None) -> None:
    """`outcome` is what the rulebook makes of it."""
    state, lot = outcome.state, outcome.state.lots.get(command.lot)
    if (
        member
        and command.by not in auction.buyers
        and (command.do in OF_BUYERS or all(each.seller != command.by for each in state.lots.values()))
    ):
        raise Refused(_("{member} is not admitted to this session for that.").format(member=member))
    if lot and outcome.refusal == RejectionReason.OUTSIDE_CORRIDOR:
        bounds = lot.pre_trade_bounds if state.period == Period.PRE_TRADE else lot.trading_bounds
        said = _("The price is outside the corridor, {bounds}.")
        raise Refused(said.format(bounds=bounds_text(bounds, _order_of(lot)[1].currency)))
    if lot is None or outcome.refusal:
        return
    if command.do in (CommandKind.AMEND, CommandKind.ACCEPT):
        _require_same_corridor(auction, lot)
    if command.do == CommandKind.ANNUL:
        _require_fresh(auction, lot, command.at)
    if member and auction.needs_collateral and command.do in (CommandKind.BID, CommandKind.AMEND, CommandKind.ACCEPT):
        _require_cover(auction, state, member)


def _order_of(lot: Lot) -> tuple[Order, Content]:
    order = Order.objects.select_related("group__market").get(pk=selectors.order_id_of(lot))
    return order, content_of(order)


def _require_same_corridor(auction: Auction, lot: Lot) -> None:
    """A lot's bounds are journalled once, for the terms of its order."""
    order, given = _order_of(lot)
    corridors, terms = (
        Corridors(order.group),
        given.terms | {"basis": lot.bases[0].name, "delivery": lot.delivery, "payment": lot.payment},
    )
    at = auction.started_at or auction.starts_at
    bounds = [
        corridors.bounds(stage=stage, at=at, currency=given.currency, terms=terms)
        for stage in (Stage.PRE_TRADE, Stage.TRADING)
    ]
    if bounds != [lot.pre_trade_bounds, lot.trading_bounds]:
        raise Refused(
            _("Those terms would put the lot under another price corridor, so they need an order of their own.")
        )


def _require_fresh(auction: Auction, lot: Lot, at: int) -> None:
    """The auctioneer acts alone, so not on a deal that the parties have begun to rely on."""
    deal = Deal.objects.filter(key=deal_code(auction, lot)).first()
    if deal and (desk().is_signed(deal.pk) or timedelta(milliseconds=at - (lot.ends_at or 0)) > timedelta(days=1)):
        raise Refused(
            _("The deal is over a day old, or its contract is signed. Annul it in the register, with a second person.")
        )


def _require_cover(auction: Auction, state: State, member: Member) -> None:
    recorded = set(auction.lots.exclude(recorded="").values_list("name", flat=True))  # Those hold theirs.
    own = (lot for lot in state.lots.values() if member.code in (lot.leader, lot.seller) and lot.name not in recorded)
    shares = [
        (lot.deal_price if lot.leader else lot.price, lot.quantity) for lot in own if lot.status != Status.ANNULLED
    ]
    desk().require_cover(member, auction.market, selectors.day_of(auction), shares)
