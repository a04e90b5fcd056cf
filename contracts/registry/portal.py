from functools import partial

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy

from contracts.registry import archive, routes, selectors
from contracts.registry.views import contract_page, terms_grid
from exchange.console.pages import user_of
from exchange.core.words import _
from exchange.deals import routes as deal_routes
from exchange.deals.models import Deal
from exchange.documents.downloads import download
from exchange.markets.selectors import Markets
from exchange.markets.usage import markets_of
from exchange.members.models import Member
from exchange.portal.frame import Visit
from exchange.portal.pages import Page, Tab

AWAITED_SHOWN = 200


def _has_contracts(member: Member) -> bool:
    """Or may come to have one."""
    return markets_of(member).exists() or Deal.objects.filter(Q(seller=member) | Q(buyer=member)).exists()


def contracts(visit: Visit) -> HttpResponse:
    (found, buttons), markets = visit.paged(selectors.contracts(visit.viewer).order_by("-id")), Markets()
    awaited = selectors.by_due(selectors.waiting_for_member(visit.member.pk))[:AWAITED_SHOWN]
    return visit.page(
        "contracts",
        _("Contracts"),
        awaited=terms_grid(awaited, routes.CONTRACT.view_name, visit.stamp.at),
        grid=terms_grid(
            ((row, selectors.term_of(row, markets)) for row in found), routes.CONTRACT.view_name, visit.stamp.at
        ),
        buttons=buttons,
    )


def contract(visit: Visit, contract_id: int) -> HttpResponse:
    row = selectors.contract(contract_id, visit.reader)
    if not user_of(visit.request).is_of_member:
        return redirect("admin:registry_contract_change", row.pk)
    if visit.request.method == "POST":
        visit.spend_heavy()
    return contract_page(visit.request, row, partial(visit.page, "contract", section="contracts"))


def contract_paper(visit: Visit, contract_id: int, number: int) -> HttpResponse:
    row = selectors.contract(contract_id, visit.reader)
    return download(archive.paper_file(row, number, row.party_of(visit.reader.member_id)))


def contract_archive(visit: Visit, contract_id: int) -> HttpResponse:
    visit.spend_heavy()
    return download(archive.archive_file(selectors.contract(contract_id, visit.reader), visit.number("version")))


PAGES = [
    Page(deal_routes.CONTRACTS, contracts, tab=Tab(gettext_lazy("Contracts"), place=110, is_for=_has_contracts)),
    Page(routes.CONTRACT, contract),
    Page(routes.CONTRACT_PAPER, contract_paper),
    Page(routes.CONTRACT_ARCHIVE, contract_archive),
]
