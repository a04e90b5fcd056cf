from collections.abc import Sequence

from django.http import HttpResponse
from django.utils.translation import gettext_lazy

from clearing.margin.portfolio.notices import effect_on_margin
from clearing.margin.portfolio.routes import MARGIN_PARAMETERS
from clearing.margin.portfolio.selectors import risk_parameters
from clearing.risk import routes, span
from clearing.risk.published import PublishedMetal, PublishedOffset, present_and_coming
from clearing.sessions.selectors import standing_sessions
from exchange.core.grids import Grid, Linked
from exchange.core.labels import label
from exchange.core.records import cells_of
from exchange.core.words import _
from exchange.documents.downloads import download
from exchange.members.models import Member
from exchange.portal.frame import Visit, day_of
from exchange.portal.pages import Page, Tab, is_in_futures

FILES_A_PAGE = 10


def _is_margined_by_portfolio(member: Member) -> bool:
    return is_in_futures(member) and risk_parameters().exists()


def _grids(rows: Sequence[PublishedMetal | PublishedOffset], title: str) -> list[Grid]:
    notice = ["state", "published_at", *["short_notice_reason"] * any(each.short_notice_reason for each in rows)]
    cells = [cells_of(each.terms) | {name: getattr(each, name) for name in notice} for each in rows]
    return [Grid.of(list(cells[0]), (list(each.values()) for each in cells), title)] if rows else []


def margin_parameters(visit: Visit) -> HttpResponse:
    found, sessions = present_and_coming(visit.today), standing_sessions().filter(margin_method="portfolio")
    days, buttons = visit.paged(sessions.reverse().values_list("date", flat=True), FILES_A_PAGE)
    meaning = _(
        "A lot's margin is its value times the scan percent. Long and short lots of one metal cancel, and each such "
        "pair pays the spread percent of a lot's margin. Opposite positions in two metals earn a credit."
    )
    return visit.page(
        "margin_parameters",
        _("Margin parameters"),
        intro=f"{meaning} {effect_on_margin()}",
        grids=[*_grids(found.metals, label("kind:risk-parameters")), *_grids(found.offsets, label("kind:offsets"))],
        grid=Grid.of(["date", "file"], ((day, Linked(span.file_name(day), routes.RISK_FILE.url(day))) for day in days)),
        buttons=buttons,
    )


def risk_file(visit: Visit, day: str) -> HttpResponse:
    return download(span.risk_file(day_of(day), visit.number("attempt")))


PAGES = [
    Page(
        MARGIN_PARAMETERS,
        margin_parameters,
        tab=Tab(gettext_lazy("Margin"), place=45, is_for=_is_margined_by_portfolio),
    ),
    Page(routes.RISK_FILE, risk_file),
]
