"""Why a command was refused, in words. None of them names another trader."""

from exchange.auctions.rules.commands import Why
from exchange.core.words import _


def sentence(why: str) -> str:
    return {
        Why.STOPPED: _("The session has ended."),
        Why.NOT_IN_RULEBOOK: _("This market's regulation has no such action."),
        Why.WRONG_PERIOD: _("That is not taken in this period, or between periods."),
        Why.PERIOD_ORDER: _("That period cannot follow this one."),
        Why.TIME_PASSED: _("The period has already run longer than that."),
        Why.BIDS_RUNNING: _("Bids are running. Let them end in the closing period, or give a reason to void them."),
        Why.NO_LOT: _("There is no such lot."),
        Why.NAME_TAKEN: _("That name is taken."),
        Why.NOT_REGISTERED: _("Only traders who registered in the pre-trade period take part."),
        Why.NOT_YOURS: _("That is not your lot."),
        Why.OWN_LOT: _("That is your own lot."),
        Why.NOT_ACTIVE: _("The lot is not on offer."),
        Why.BEING_AMENDED: _("The seller is amending the lot."),
        Why.ALREADY_SOLD: _("The lot has been sold."),
        Why.NOT_SOLD: _("The lot has no deal to annul."),
        Why.LOT_CHANGED: _("The seller has changed the lot. Look at it again."),
        Why.NO_BASIS: _("Name one of the lot's bases."),
        Why.TOO_LOW: _("The price is too low. Bid the current price or, if there is a bid, at least a step more."),
        Why.OFF_STEP: _("The price must be the current one plus whole steps."),
        Why.NOT_POSITIVE: _("The price must be above zero at every basis."),
        Why.OUTSIDE_CORRIDOR: _("The price is outside the corridor."),
        Why.HAS_BID: _("The lot has a bid on its present terms."),
        Why.NO_OFFER: _("The lot has no such counter-offer."),
        Why.NO_CHANGE: _("That changes nothing in the lot."),
        Why.TOO_MANY: _("A session holds 2000 lots, and a lot five counter-offers of one buyer, at most."),
        Why.TOO_MUCH: _("That is more than the lot's quantity."),
        Why.CANNOT_CHANGE: _("The regulation does not let that term of this lot be changed."),
        Why.FLOOR_ABOVE_PRICE: _(
            "The floor would be above the price. To bring a lot back, lower it to the group's price."
        ),
        Why.EMPTY_ORDER: _("An order's price and lots must be above zero."),
        Why.ABOVE_CAP: _("The price is above 101 percent of the base price."),
        Why.OWN_ORDER: _("It would trade with an order of your own. Cancel that one first."),
        Why.NO_ORDER: _("You have no such order in the book."),
        Why.NO_DEAL: _("There is no such deal to annul."),
    }[Why(why)]
