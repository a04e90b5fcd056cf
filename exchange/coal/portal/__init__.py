from django.utils.translation import gettext_lazy

from exchange.coal import routes
from exchange.coal.portal import sellers, trading
from exchange.portal.pages import Page, Tab
from exchange.users.audiences import Audience

PAGES = [
    Page(routes.COAL, trading.coal, tab=Tab(gettext_lazy("Coal"), place=100, is_for=trading.is_in_coal)),
    Page(routes.COAL_SESSION, trading.coal_session),
    Page(routes.COAL_BOOK, trading.coal_book),
    Page(routes.COAL_ORDER, trading.coal_order, audience=Audience.BROKERS),
    Page(routes.COAL_CANCEL, trading.coal_cancel, audience=Audience.BROKERS),
    Page(routes.COAL_PLANS, sellers.coal_plans),
    Page(routes.COAL_OTC, sellers.coal_otc, audience=Audience.MEMBERS),
]
