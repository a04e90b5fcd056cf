from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "announced_on": _("Announced on"),
    "execution_day": _("Execution day"),
    "first_price_limit": _("First price limit"),
    "first_trading_day": _("First trading day"),
    "kind:instruments": _("Instruments"),
    "kind:limits": _("Limits"),
    "kind:market-makers": _("Market makers"),
    "kind:series": _("Futures series"),
    "last_trading_day": _("Last trading day"),
    "position_limit": _("Position limit"),
    "previous_position_limit": _("Position limit before"),
    "previous_price_limit": _("Price limit before"),
    "price_limit": _("Price limit"),
    "range_high": _("Range, high"),
    "range_low": _("Range, low"),
    "reference_price": _("Reference price"),
    "short_notice_reason": _("Reason for short notice"),
}
HINTS = {
    "instruments.asset": _("The code that starts its series' names, such as GOLD."),
    "instruments.effective_from": _("Series that start trading on this day or later take these terms."),
    "lot_size": _("Prices are quoted for this many ounces."),
    "underlying_quantity": _("The tick value is the rate times this quantity times the tick."),
    "tick": _("The least step of a price, in USD."),
    "series.series": _("The metal, and the month and year of execution."),
    "first_trading_day": _("The last trading day and the execution day follow from the calendar."),
    "range_low": _("In USD a lot. The middle of the range is the reference price, on which fees are charged."),
    "range_high": _("In USD a lot. Half of the range's width is the first price limit."),
    "price_limit": _(
        "In USD a lot: how far a trade may be from the last settlement price. Deposit margin grows with it."
    ),
    "position_limit": _("In lots, for one account. Leave it blank to keep the one in force."),
    "announced_on": _("Members must have a working day's notice, which counts from the approval."),
    "short_notice_reason": _("Only if it must apply sooner than that. Members will read it."),
    "market-makers.from": _("From this day its trades that are marked as a market maker's pay the lower fee."),
    "to": _("The last day. Leave it blank if there is no end yet."),
}
