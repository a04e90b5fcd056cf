"""The console's pages on which staff read a version of the wording, and ask for a new one."""

import base64
import hashlib
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy

from contracts.registry import clauses, drafting, in_page, wordings
from contracts.registry.models import Wording
from exchange.approvals import services as approvals
from exchange.approvals.actions import Request
from exchange.console.pages import Button, ReadField, RequestForm, page, posted, sent, user_of
from exchange.core.errors import NotFound, Refused
from exchange.core.grids import Linked
from exchange.core.labels import label, word
from exchange.core.words import _, local
from exchange.intake import texts

SPECIMEN = "specimen.pdf"


class WordingForm(RequestForm):
    action = "contract-wording"
    replaces = forms.IntegerField(widget=forms.HiddenInput, min_value=1, max_value=32_767)
    russian = ReadField(clauses.tidy, label=gettext_lazy("Wording in Russian"), widget=forms.Textarea({"rows": 22}))
    english = ReadField(clauses.tidy, label=gettext_lazy("Wording in English"), widget=forms.Textarea({"rows": 22}))
    reason = ReadField(texts.reason, help_text=gettext_lazy("Such as the decision that adopts it."))


def editing_page(request: HttpRequest) -> HttpResponse:
    try:
        market = wordings.market_by_code(request.GET.get("market", "oil"))
    except NotFound:
        raise Http404 from None
    current, now, effect = wordings.in_force(market), timezone.now(), None
    initial = {"replaces": current.version, "russian": current.russian, "english": current.english}
    form = WordingForm(posted(request), initial=initial)
    form.fields["reason"].required = "send" in request.POST
    specimen = None if form.is_bound else _specimen(current)
    if form.is_valid():
        try:
            specimen = _specimen(wordings.draft(market, form.cleaned_data["russian"], form.cleaned_data["english"]))
            asked = Request(form.action, form.cleaned_data | {"market": market.code, "name": SPECIMEN}, specimen)
            if "send" in request.POST:
                return sent(request, approvals.propose(asked, user=user_of(request), at=now))
            effect = approvals.preview(asked, at=now)
        except Refused as refusal:
            form.add_error(None, str(refusal))
    title = _("Change the wording: {market}").format(market=word(market.code))
    blanks = " ".join(f"{{{name}}}" for name in clauses.BLANKS)
    return page(request, "wording_edit", title, form=form, blanks=blanks, effect=effect, document=_shown(specimen))


def version_page(request: HttpRequest, row: Wording, buttons: list[Button]) -> HttpResponse:
    facts = [(label("at"), local(row.made_at)), (label("by"), row.made_by), (label("reason"), row.reason)]
    grids = [wordings.changes_grid(wordings.of_version(row.market, row.version - 1), row)] if row.version > 1 else []
    title = _("Wording: {market}, version {version}.").format(market=word(row.market.code), version=row.version)
    context = {"facts": facts, "grids": grids, "buttons": buttons, "document": _shown(_specimen(row))}
    return page(request, "wording", title.removesuffix("."), **context)


def _specimen(wording: Wording) -> bytes:
    return drafting.specimen(wording, day=timezone.localdate())


def _shown(specimen: bytes | None) -> dict[str, Any] | None:
    """It is stored nowhere, so the page carries it."""
    if specimen is None:
        return None
    link = Linked(SPECIMEN, f"data:application/pdf;base64,{base64.b64encode(specimen).decode()}")
    return in_page.shown(link, hashlib.sha256(specimen).hexdigest())
