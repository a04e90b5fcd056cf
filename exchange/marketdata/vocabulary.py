from django.utils.translation import gettext_lazy as _

COLUMNS = {
    "kind:fixings": _("Fixings"),
    "kind:prices": _("Staff prices"),
    "kind:rates": _("Rates"),
}
HINTS = {
    "rates.date": _("The day on which the currency traded."),
    "rates.rate": _("BYN for one USD."),
    "fixings.price": _("USD an ounce. For gold it is the morning's fixing."),
    "fixings.published_at": _("Minsk time. A fixing that was published after the cut-off does not settle that day."),
    "prices.price": _("In USD a lot. It takes the place of the average price of the day's trades."),
}
