from collections.abc import Iterable
from dataclasses import astuple

from django.utils.translation import gettext_lazy as _

from clearing.margin.interface import MetalMargin
from clearing.margin.portfolio.method import PortfolioMargin
from clearing.risk import accounts
from clearing.risk.accounts import AccountsDay
from clearing.sessions import selectors as sessions
from exchange.core import words
from exchange.core.errors import Refused
from exchange.core.records import cells_of, names_of
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row


def _portfolio(selection: Selection) -> Iterable[Row]:
    for session in sessions.standing_sessions().filter(date__range=selection.days):
        if isinstance(method := session.margining, PortfolioMargin):
            series = sessions.open_series_of(sessions.settlements_of(session))
            positions = sessions.stored_positions(session, selection.account_id)
            for account, metal in method.among(series.values()).accounts_by_metal(series, positions):
                yield session.date, account, *cells_of(metal).values()


def _backtest(selection: Selection) -> Iterable[Row]:
    days, waiting = accounts.days(*selection.days)
    if waiting:
        said = words._("Sessions that the schedule has yet to test: {count}.").format(count=waiting)
        raise Refused(f"{said} " + words._("Choose fewer days, or try again later."))
    return map(astuple, days)


PORTFOLIO = Report(
    "portfolio",
    _("each account's scan risk, calendar charge and credit in each metal"),
    ("date", "account", *names_of(MetalMargin)),
    _portfolio,
    by_account=True,
)
ACCOUNT_BACKTEST = Report(
    "account-backtest",
    _("each session's margins against what its positions lost in the next two"),
    names_of(AccountsDay),
    _backtest,
)

REPORTS = [PORTFOLIO, ACCOUNT_BACKTEST]
