"""A contract's page, which is the same in the portal and in the console."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from clearing.collateral import selectors as collateral
from clearing.collateral.services import compensation_notice
from contracts.registry import documents, further, in_page, notices, particulars, routes, selectors, sell_orders
from contracts.registry.forms import (
    AttachForm,
    DismissForm,
    MakeForm,
    ObjectForm,
    RefuseForm,
    SignForm,
    StepForm,
    UpholdForm,
    UploadForm,
)
from contracts.registry.models import Contract, StoredFile
from contracts.registry.reports import term_cells
from contracts.registry.rules import Party, State, Term
from exchange.auctions import routes as auction_routes
from exchange.console.pages import stamp_of, user_of
from exchange.core.errors import Refused
from exchange.core.grids import Grid, Linked, Shown
from exchange.core.labels import label, word
from exchange.core.stamp import Stamp
from exchange.core.words import _, local
from exchange.documents.downloads import file_name
from exchange.markets.selectors import Markets
from exchange.members.viewers import Viewer
from exchange.users.models import User

_FORMS: dict[str, type[StepForm]] = {
    "make": MakeForm,
    "upload": UploadForm,
    "attach": AttachForm,
    "sign": SignForm,
    "refuse": RefuseForm,
    "object": ObjectForm,
    "uphold": UpholdForm,
    "dismiss": DismissForm,
}


def _allowed(user: User) -> list[str]:
    return (
        (["make", "upload", "sign", "object"] if user.is_broker else [])
        + (["sign", "refuse", "uphold", "dismiss"] if user.can_register else [])
        + (["attach"] if user.can_act or user.can_register else [])
    )


def _offered(contract: Contract, party: Party, document: StoredFile | None) -> list[str]:
    if party != contract.waiting_for:
        return ["attach"] if party == Party.EXCHANGE and contract.state == State.FORMING else []
    if contract.state == State.DISPUTED:
        return ["uphold", "dismiss"]
    others = {
        Party.SELLER: ["upload" if selectors.latest_paper(contract, StoredFile.Kind.FORM) else "make"],
        Party.BUYER: [] if selectors.objection_to(contract) else ["object"],
        Party.EXCHANGE: ["refuse"],
    }
    return (["sign"] if document else []) + others[party]


def contract_page(request: HttpRequest, contract: Contract, show: Callable[..., HttpResponse]) -> HttpResponse:
    """`show` takes the title and the context, and puts the page in the console's frame or the portal's."""
    user, stamp, failed = user_of(request), stamp_of(request), None
    viewer, party = Viewer(user.member_id), contract.party_of(user.member_id)
    if request.method == "POST":
        name = request.POST.get("form", "")
        if name not in _allowed(user):
            raise PermissionDenied
        failed = _FORMS[name](request.POST, request.FILES, prefix=name)
        try:
            if failed.is_valid():
                failed.carry_out(contract, viewer, stamp)
                messages.success(request, _("Done."))
                return redirect(request.path)
        except Refused as refusal:
            messages.error(request, str(refusal))
    document = selectors.shown_document(contract, party)
    typed = (
        contract.papers.filter(kind=StoredFile.Kind.DOCUMENT).order_by("id").values_list("inputs", flat=True).last()
        or {}
    )
    offered = [
        failed
        if failed and failed.prefix == name
        else _FORMS[name](prefix=name, initial={**typed, "version": contract.version})
        for name in _offered(contract, party, document)
        if name in _allowed(user)
    ]
    title = (
        _("Contract {number}").format(number=contract.number)
        if contract.number
        else _("Contract of deal {code}").format(code=contract)
    )
    signing = next((form for form in offered if form.prefix == "sign"), None)
    forming = any(form.prefix == "make" for form in offered)
    with timezone.override(contract.deal.market.zone):
        response = show(
            title,
            forms=[form for form in offered if form is not signing],
            signing=signing and in_page.signing(signing, user.member_id),
            document=document and in_page.shown(_paper_link(contract, document), document.sha256),
            is_unbound=bool(document and document.inputs is None and contract.waiting_for),
            further_terms=further.terms_in(document),
            objection=selectors.objection_to(contract) if contract.state == State.DISPUTED else None,
            lacking=list(particulars.missing_details(contract.deal)) if forming else [],
            **_facts(contract, party, stamp),
        )
    return in_page.kept_to_this_site(response)


def _paper_link(contract: Contract, paper: StoredFile) -> Linked:
    return Linked(file_name(str(paper), paper.extension), routes.CONTRACT_PAPER.url(contract.pk, paper.pk))


def _facts(contract: Contract, party: Party, stamp: Stamp) -> dict[str, Any]:
    deal, markets = contract.deal, Markets()
    term = selectors.term_of(contract, markets)
    overdue = term is not None and term.has_passed(deal.market.day_at(stamp.at))
    facts = [
        (label("deal_id"), f"{deal}, {local(deal.date)}, {word(deal.market.code)}"),
        *documents.party_facts(deal),
        *particulars.terms_of(deal),
    ]
    if conditions := sell_orders.conditions_of(deal):
        facts.append((_("Additional conditions"), conditions))
    holds = collateral.holds(Viewer(contract.member_id_of(party))).filter(deal=deal).order_by("id")
    return {
        "tone": "bad" if overdue else "waiting" if term else "good" if contract.state == State.REGISTERED else "bad",
        "standing": notices.task_sentence(contract, term) if term else word(contract.state).capitalize() + ".",
        "overdue": overdue,
        "upheld_too_often": not overdue and selectors.party_in_breach(contract, stamp.at) is not None,
        "compensations": list(map(compensation_notice, collateral.compensations(deal.pk))),
        "zone": deal.market.zone,
        "coal_deal": getattr(deal, "coal", None),
        "facts": facts,
        "timeline": list(selectors.timeline(contract, markets, stamp.at)),
        "files": Grid.of(["kind", "version", "file", "at"], _files(contract, party)),
        "holds": Grid.of(
            ["member", "required", "held_collateral", "currency", "state", "due"],
            (
                (h.member, h.required, h.held, h.currency, h.state, h.due)
                for h in collateral.described(holds, now=stamp.at)
            ),
        ),
    }


def _files(contract: Contract, party: Party) -> Iterator[list[Shown]]:
    signed, kept = set(contract.steps.values_list("document", flat=True)), selectors.papers(contract, party)
    # The contract gets its own copy of the annex with its first document.
    if all(paper.kind != StoredFile.Kind.ANNEX for paper in kept) and (annex := sell_orders.annex_of(contract.deal)):
        url = auction_routes.ORDER_FILE.url(annex.order_id, annex.kind)
        yield [annex.kind, None, [Linked(file_name(str(annex), annex.extension), url)], None]
    for paper in kept:
        links = [_paper_link(contract, paper)]
        if paper.pk in signed:
            url = routes.CONTRACT_ARCHIVE.url(contract.pk, version=paper.version)
            links.append(Linked(_("ZIP with signatures"), url))
        of_order = paper.kind in (StoredFile.Kind.FORM, StoredFile.Kind.ANNEX)
        yield [paper.kind, None if of_order else paper.version, links, paper.made_at]


def terms_grid(pairs: Iterable[tuple[Contract, Term | None]], url_name: str, now: datetime) -> Grid:
    rows = (
        [
            Linked(row.deal.code, reverse(url_name, args=[row.pk])),
            row.deal.date,
            row.deal.group.code,
            row.deal.seller.code,
            row.deal.buyer.code,
            row.state,
            *term_cells(term, row.deal.market.day_at(now)),
            row.number,
        ]
        for row, term in pairs
    )
    return Grid.of(
        ["deal_id", "date", "group", "seller", "buyer", "state", "waiting_for", "due", "overdue", "number"], rows
    )
