"""The pages that draw on several apps."""

from django.utils.translation import gettext_lazy

from clearing.sessions import routes as session_routes
from config.portal.pages import access, accounts, trades
from exchange.portal import routes as portal_routes
from exchange.portal.pages import Page, Tab, everyone
from exchange.trades import routes as trade_routes
from exchange.users.audiences import Audience

PAGES = [
    Page(portal_routes.OVERVIEW, accounts.overview, tab=Tab(gettext_lazy("Overview"), place=10, is_for=everyone)),
    Page(session_routes.ACCOUNT, accounts.account),
    Page(trade_routes.TRADES, trades.trades, tab=Tab(gettext_lazy("Trades"), place=25)),
    Page(trade_routes.TRADES_FILE, trades.trades_file),
    Page(
        portal_routes.TOKENS,
        access.tokens,
        tab=Tab(gettext_lazy("API"), place=130, is_for=everyone),
        audience=Audience.MEMBERS,
    ),
    Page(portal_routes.REVOKE, access.revoke, audience=Audience.BROKERS),
    Page(portal_routes.ME, access.me, audience=Audience.MEMBERS),
]
