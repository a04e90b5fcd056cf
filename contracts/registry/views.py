"""A contract's page, which is the same in the portal and in the console."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy

from clearing.collateral import selectors as collateral
from contracts.registry import documents, notices, papers, routes, selectors, services
from contracts.registry.models import Contract, StoredFile
from contracts.registry.reports import term_cells
from contracts.registry.rules import Party, State, Term
from contracts.signatures.formats import MAX_FILE_KB
from exchange.console.pages import ReadField, RequestForm, stamp_of, user_of
from exchange.core.errors import Refused
from exchange.core.grids import Grid, Linked, Shown
from exchange.core.labels import label, word
from exchange.core.stamp import Stamp
from exchange.core.words import _, local
from exchange.documents.downloads import file_name
from exchange.documents.uploads import MAX_FILE_MB
from exchange.intake import texts
from exchange.markets.selectors import Markets
from exchange.members.viewers import Viewer
from exchange.users.models import User


def _text_area(title: Any) -> ReadField:
    return ReadField(papers.further_terms, required=False, label=title, widget=forms.Textarea({"rows": 4}))


class _Form(RequestForm):
    button: Any
    heading: Any

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        raise NotImplementedError

    def content(self, most_bytes: int) -> bytes:
        """One byte over, so that the service refuses a longer file and never takes a part of it."""
        content: bytes = self.cleaned_data["file"].read(most_bytes + 1)
        return content


class MakeForm(_Form):
    heading, button = gettext_lazy("Form the document from the deal"), gettext_lazy("Form it")
    extra_ru = _text_area(gettext_lazy("Further terms and the parties' details, in Russian"))
    english = forms.BooleanField(required=False, label=gettext_lazy("Also in English"))
    extra_en = _text_area(gettext_lazy("The same in English"))

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        papers.make_document(contract_id=contract.pk, viewer=viewer, stamp=stamp, **self.cleaned_data)


class UploadForm(_Form):
    heading, button = gettext_lazy("Fill in the sell order's form"), gettext_lazy("Upload it")
    file = forms.FileField(widget=forms.FileInput, label=gettext_lazy("The filled-in form, as a PDF"))

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        papers.upload_document(
            contract_id=contract.pk, viewer=viewer, content=self.content(MAX_FILE_MB << 20), stamp=stamp
        )


class AttachForm(_Form):
    heading, button = gettext_lazy("The sell order's form of contract"), gettext_lazy("Attach it")
    file = forms.FileField(widget=forms.FileInput, help_text=gettext_lazy("If there is one, the seller must use it."))

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        papers.attach_form(contract_id=contract.pk, content=self.content(MAX_FILE_MB << 20), stamp=stamp)


class SignForm(_Form):
    heading, button = gettext_lazy("Sign"), gettext_lazy("Send the signature")
    file = forms.FileField(widget=forms.FileInput, label=gettext_lazy("Detached signature, DER or PEM"))

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        services.sign(contract_id=contract.pk, viewer=viewer, content=self.content(MAX_FILE_KB << 10), stamp=stamp)


class RefuseForm(_Form):
    heading, button = gettext_lazy("Or refuse registration"), gettext_lazy("Refuse")
    version = forms.IntegerField(widget=forms.HiddenInput, min_value=1, max_value=32_767)
    reason = ReadField(texts.reason, help_text=gettext_lazy("Both parties will read it."))

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        services.refuse(contract_id=contract.pk, stamp=stamp, **self.cleaned_data)


_FORMS: dict[str, type[_Form]] = {
    "make": MakeForm,
    "upload": UploadForm,
    "attach": AttachForm,
    "sign": SignForm,
    "refuse": RefuseForm,
}


def _allowed(user: User) -> list[str]:
    return (
        (["make", "upload", "sign"] if user.is_broker else [])
        + (["sign", "refuse"] if user.can_register else [])
        + (["attach"] if user.can_act or user.can_register else [])
    )


def _offered(contract: Contract, party: Party, document: StoredFile | None) -> list[str]:
    if party != contract.waiting_for:
        return ["attach"] if party == Party.EXCHANGE and contract.state == State.FORMING else []
    forming = "upload" if selectors.latest_paper(contract, StoredFile.Kind.FORM) else "make"
    return (["sign"] if document else []) + {Party.SELLER: [forming], Party.BUYER: [], Party.EXCHANGE: ["refuse"]}[
        party
    ]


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
    document = selectors.current_document(contract) if contract.waiting_for == party else None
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
    with timezone.override(contract.deal.market.zone):
        return show(
            title,
            forms=offered,
            document=document and _paper_link(contract, document),
            **_facts(contract, party, stamp),
        )


def _paper_link(contract: Contract, paper: StoredFile) -> Linked:
    return Linked(file_name(str(paper), paper.extension), routes.CONTRACT_PAPER.url(contract.pk, paper.pk))


def _facts(contract: Contract, party: Party, stamp: Stamp) -> dict[str, Any]:
    deal, markets = contract.deal, Markets()
    term = selectors.term_of(contract, markets)
    overdue = term is not None and term.has_passed(deal.market.day_at(stamp.at))
    facts = [
        (label("deal_id"), f"{deal}, {local(deal.date)}, {word(deal.market.code)}"),
        *documents.party_facts(deal),
        *documents.deal_facts(deal),
    ]
    holds = collateral.holds(Viewer(contract.member_id_of(party))).filter(deal=deal).order_by("id")
    return {
        "tone": "bad" if overdue else "waiting" if term else "good" if contract.state == State.REGISTERED else "bad",
        "standing": notices.task_sentence(contract, term) if term else word(contract.state).capitalize() + ".",
        "overdue": overdue,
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
    signed = set(contract.steps.values_list("document", flat=True))
    for paper in selectors.papers(contract, party):
        links = [_paper_link(contract, paper)]
        if paper.pk in signed:
            url = routes.CONTRACT_ARCHIVE.url(contract.pk, version=paper.version)
            links.append(Linked(_("ZIP with signatures"), url))
        yield [paper.kind, paper.version if paper.kind != StoredFile.Kind.FORM else None, links, paper.made_at]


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
