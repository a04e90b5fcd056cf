from django.utils.translation import gettext_lazy

from clearing.funds import routes
from clearing.funds.portal import what_if, withdrawals
from exchange.portal.pages import Page, Tab
from exchange.users.audiences import Audience

PAGES = [
    Page(routes.WHAT_IF, what_if.what_if, tab=Tab(gettext_lazy("What if"), place=70)),
    Page(
        routes.WITHDRAWALS,
        withdrawals.withdrawals,
        tab=Tab(gettext_lazy("Withdrawals"), place=80),
        audience=Audience.MEMBERS,
    ),
    Page(routes.CANCEL, withdrawals.cancel, audience=Audience.BROKERS),
]
