from django.http import HttpResponse
from django.utils.translation import gettext_lazy

from clearing.sessions import figures, routes
from clearing.sessions import selectors as sessions
from clearing.sessions.figures import AccountDay
from exchange.core.amounts import from_kopecks, padded
from exchange.core.grids import Grid
from exchange.core.words import _
from exchange.portal.frame import Visit
from exchange.portal.pages import Page, Tab

_MONEY = ("variation_margin", "fees", "deposit_margin")


def positions(visit: Visit) -> HttpResponse:
    latest = sessions.latest_session()
    held = sessions.positions(visit.viewer).filter(session=latest).exclude(closing_lots=0)
    found, buttons = visit.paged(held.order_by("account__code", "series__execution_day", "series__code"))
    prices = {row.series_id: padded(row.price) for row in sessions.settlements_of(latest)} if latest else {}
    rows = (
        (
            figures.account_link(row.account.code, row.account_id),
            row.series.code,
            row.closing_lots,
            prices[row.series_id],
            *AccountDay(row.account_id, row.session.date).cells(
                {name: from_kopecks(getattr(row, name)) for name in _MONEY}, _MONEY, row.series.code
            ),
            row.series.execution_day,
        )
        for row in found
    )
    intro = (
        _("As of the session of {day}. An account's page adds the trades since.").format(day=latest.date)
        if latest
        else ""
    )
    # The position stands third, so that a phone shows it without scrolling.
    grid = Grid.of(["account", "series", "position", "settlement_price", *_MONEY, "execution_day"], rows)
    return visit.page("list", _("Positions"), intro=intro, grid=grid, buttons=buttons)


PAGES = [Page(routes.POSITIONS, positions, tab=Tab(gettext_lazy("Positions"), place=20))]
