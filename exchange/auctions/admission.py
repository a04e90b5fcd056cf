"""What the rulebook cannot know: admission, corridors, lists and contracts. What fails here is not journalled."""

from datetime import timedelta

from exchange.auctions import refusals, selectors
from exchange.auctions.bounding import Bounding
from exchange.auctions.content import content_of
from exchange.auctions.models import Auction, Order
from exchange.auctions.recording import deal_code
from exchange.auctions.rules import Outcome
from exchange.auctions.rules.commands import Command, CommandKind, RejectionReason
from exchange.auctions.rules.state import NO_BOUNDS, Lot, Period, State
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.corridors.checks import bounds_text
from exchange.corridors.choices import Choices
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
        raise Refused(_outside(command, lot, state.period))
    if lot is None or outcome.refusal:
        return
    if command.do in (CommandKind.AMEND, CommandKind.ACCEPT):
        _require_same_corridor(auction, lot)
    if command.do == CommandKind.ANNUL:
        _require_fresh(auction, lot, command.at)


def require_listed(auction: Auction, state: State, command: Command) -> None:
    """A session has no reviewer, so a new term must be one of the market's choices, where it has a list."""
    if command.do != CommandKind.BID and (lot := state.lots.get(command.lot)):
        choices, has = Choices(auction.market_id), {"delivery": [lot.delivery], "payment": [lot.payment]}
        for term, own in (has | {"basis": [each.name for each in lot.bases]}).items():
            if (text := getattr(command, term)) and text not in own:
                choices.require_offered(term, text)


def _order_of(lot: Lot) -> Order:
    return Order.objects.select_related("group__market", "auction").get(pk=selectors.order_id_of(lot))


def _outside(command: Command, lot: Lot, period: Period | None) -> str:
    price, currency = lot.price if command.price is None else command.price, content_of(_order_of(lot)).currency
    for basis in (each for each in lot.bases if command.basis in (None, each.name)):
        if not (bounds := lot.bounds(period, basis)).allow(price + basis.offset):
            said = _("At {basis} the price is outside the corridor, {bounds}.")
            return said.format(basis=basis.name, bounds=bounds_text(bounds, currency))
    if (bounds := lot.bounds(period)) == NO_BOUNDS:
        return refusals.sentence(RejectionReason.OUTSIDE_CORRIDOR)
    return _("The price is outside the corridor, {bounds}.").format(bounds=bounds_text(bounds, currency))


def _require_same_corridor(auction: Auction, lot: Lot) -> None:
    """A lot's bounds are journalled once, for the terms of its order."""
    bounding = Bounding(_order_of(lot), auction.starts_at)
    for place, basis in enumerate(lot.bases):
        kept = [lot.bounds(period, basis if place else None) for period in (Period.PRE_TRADE, Period.TRADING)]
        if bounding.bounds(basis=basis.name, delivery=lot.delivery, payment=lot.payment) != kept:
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
