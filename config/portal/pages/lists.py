from collections.abc import Sequence

from django.http import HttpResponse

from clearing.calls import selectors as calls_selectors
from clearing.explanations.content import Figure, Part
from clearing.sessions import selectors as sessions
from config.portal import figures
from config.portal.calls import amount_to_pay
from config.portal.figures import AccountDay
from config.portal.frame import Visit
from exchange.core.amounts import from_kopecks, padded
from exchange.core.grids import Grid, Shown
from exchange.core.words import _
from exchange.futures.views import limits_context

_MONEY = ("variation_margin", "fees", "deposit_margin")


def positions(visit: Visit) -> HttpResponse:
    latest = sessions.latest_session()
    held = sessions.positions(visit.viewer).filter(session=latest).exclude(closing_lots=0)
    found, buttons = visit.paged(held.order_by("account__code", "series__execution_day", "series__code"))
    prices = {row.series_id: padded(row.price) for row in sessions.settlements_of(latest)} if latest else {}
    rows = (
        (
            figures.account_link(row.account.code, row.account_id),
            *(row.series.code, row.series.execution_day, row.closing_lots, prices[row.series_id]),
            *AccountDay(row.account_id, row.session.date).cells(
                {name: from_kopecks(getattr(row, name)) for name in _MONEY}, _MONEY, row.series.code
            ),
        )
        for row in found
    )
    intro = (
        _("As of the session of {day}. An account's page adds the trades since.").format(day=latest.date)
        if latest
        else ""
    )
    grid = Grid.of(["account", "series", "execution_day", "position", "settlement_price", *_MONEY], rows)
    return visit.page("list", _("Positions"), intro=intro, grid=grid, buttons=buttons)


def calls(visit: Visit) -> HttpResponse:
    found, buttons = visit.paged(calls_selectors.called_balances(visit.viewer).order_by("-session_id", "account__code"))
    rows: list[Sequence[Shown]] = []
    for row, call in zip(found, calls_selectors.calls_on(found), strict=True):
        own = AccountDay(row.account_id, call.day)
        amounts = zip(
            (call.closing, call.deposit_margin, call.called),
            (Figure.CLOSING, Figure.DEPOSIT_MARGIN, Figure.MARGIN_CALL),
            strict=True,
        )
        explained = (own.explained(amount, Part(figure)) for amount, figure in amounts)
        rows.append(
            (
                own.link(call.day),
                figures.account_link(call.account, row.account_id),
                *explained,
                call.paid,
                call.due,
                call.state,
            )
        )
    grid = Grid.of(["date", "account", "closing", "deposit_margin", "margin_call", "paid", "due", "state"], rows)
    intro = _(
        "These calls do not add up: each is the account's whole shortfall on its day, and includes what was unpaid of "
        "the one before. A call is met by paying in before the session of its due day. "
        "Put the account's code in the payment's purpose."
    )
    to_pay = amount_to_pay(visit, sessions.latest_session(), visit.viewer.account_ids())
    return visit.page("list", _("Margin calls"), intro=intro, grid=grid, buttons=buttons, to_pay=to_pay)


def limits(visit: Visit) -> HttpResponse:
    return visit.page("limits", _("Futures limits"), **limits_context(visit.today))
