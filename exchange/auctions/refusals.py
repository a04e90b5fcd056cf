"""Why a command was refused, in words. None of them names another trader."""

from exchange.auctions.rules.commands import RejectionReason
from exchange.core.words import _


def sentence(why: str) -> str:
    return {
        RejectionReason.STOPPED: _("The session has ended."),
        RejectionReason.NOT_IN_RULEBOOK: _("This market's regulation has no such action."),
        RejectionReason.WRONG_PERIOD: _("That is not taken in this period, or between periods."),
        RejectionReason.PERIOD_ORDER: _("That period cannot follow this one."),
        RejectionReason.TIME_PASSED: _("The period has already run longer than that."),
        RejectionReason.BIDS_RUNNING: _(
            "Bids are running. Let them end in the closing period, or give a reason to void them."
        ),
        RejectionReason.NO_LOT: _("There is no such lot."),
        RejectionReason.NAME_TAKEN: _("That name is taken."),
        RejectionReason.NOT_REGISTERED: _("Only traders who registered in the pre-trade period take part."),
        RejectionReason.NOT_YOURS: _("That is not your lot."),
        RejectionReason.OWN_LOT: _("That is your own lot."),
        RejectionReason.NOT_ACTIVE: _("The lot is not on offer."),
        RejectionReason.BEING_AMENDED: _("The seller is amending the lot."),
        RejectionReason.ALREADY_SOLD: _("The lot has been sold."),
        RejectionReason.NOT_SOLD: _("The lot has no deal to annul."),
        RejectionReason.LOT_CHANGED: _("The seller has changed the lot. Look at it again."),
        RejectionReason.NO_BASIS: _("Name one of the lot's bases."),
        RejectionReason.TOO_LOW: _(
            "The price is too low. Bid the current price or, if there is a bid, at least a step more."
        ),
        RejectionReason.OFF_STEP: _("The price must be the current one plus whole steps."),
        RejectionReason.NOT_POSITIVE: _("The price must be above zero at every basis."),
        RejectionReason.OUTSIDE_CORRIDOR: _("The price is outside the corridor."),
        RejectionReason.HAS_BID: _("The lot has a bid on its present terms."),
        RejectionReason.NO_OFFER: _("The lot has no such counter-offer."),
        RejectionReason.NO_CHANGE: _("That changes nothing in the lot."),
        RejectionReason.TOO_MANY: _("A session holds 2000 lots, and a lot five counter-offers of one buyer, at most."),
        RejectionReason.TOO_MUCH: _("That is more than the lot's quantity."),
        RejectionReason.CANNOT_CHANGE: _("The regulation does not let that term of this lot be changed."),
        RejectionReason.FLOOR_ABOVE_PRICE: _(
            "The floor would be above the price. To bring a lot back, lower it to the group's price."
        ),
        RejectionReason.EMPTY_ORDER: _("An order's price and lots must be above zero."),
        RejectionReason.ABOVE_CAP: _("The price is above 101 percent of the base price."),
        RejectionReason.OWN_ORDER: _("It would trade with an order of your own. Cancel that one first."),
        RejectionReason.NO_ORDER: _("You have no such order in the book."),
        RejectionReason.NO_DEAL: _("There is no such deal to annul."),
        RejectionReason.SUSPENDED: _("Trading is suspended, and all clocks stand. Send it again once trading resumes."),
        RejectionReason.NOT_SUSPENDED: _("Trading is not suspended."),
        RejectionReason.NOT_ALIKE: _("Only lots of the same grade, price and terms can be merged."),
    }[RejectionReason(why)]
