from typing import cast

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy

from clearing.bank import importing as bank
from config.catalogue import IMPORTERS
from config.console.limits import MAX_UPLOAD_MB
from config.console.markets import Business, businesses
from config.console.samples import sample_file
from config.console.topics import topic_of
from exchange.approvals import services as approvals
from exchange.approvals.actions import Request
from exchange.console.pages import RequestForm, acting, page, posted, user_of
from exchange.core.grids import Grid, Linked, Shown
from exchange.core.labels import LABELS, label
from exchange.core.words import _
from exchange.documents.downloads import File, download
from exchange.intake.importer import DECLARED_IMPORTERS

_KINDS = [("", ""), *((kind, LABELS[f"kind:{kind}"]) for kind in (*IMPORTERS, bank.KIND))]


class UploadForm(RequestForm):
    kind = forms.ChoiceField(
        choices=_KINDS,
        label=gettext_lazy("What it holds"),
    )
    file = forms.FileField(max_length=200, widget=forms.FileInput)
    replace = forms.BooleanField(required=False, label=gettext_lazy("Replace stored rows that no session has used"))
    confirm = forms.BooleanField(
        required=False,
        label=gettext_lazy("Confirm what the check has asked about, such as a large jump or a new bank account"),
    )

    history = forms.BooleanField(
        required=False, label=gettext_lazy("Past deals: open no contracts and hold no collateral")
    )

    collateral = forms.BooleanField(
        required=False, label=gettext_lazy("The first statement of a bank account that holds commodity collateral")
    )

    def as_request(self) -> Request:
        given = dict(self.cleaned_data)
        file = given.pop("file")
        return Request(
            "bank-statement" if given["kind"] == bank.KIND else "import", given | {"name": file.name}, file.read()
        )


@acting
def upload(request: HttpRequest) -> HttpResponse:
    form = UploadForm(posted(request), request.FILES or None, initial=request.GET.dict())
    if not form.is_bound:
        offered = {*_kinds_in_use(), bank.KIND, "", request.GET.get("kind")}
        kind = cast(forms.ChoiceField, form.fields["kind"])
        kind.choices = [choice for choice in _KINDS if choice[0] in offered]
        if Business.COMMODITIES not in businesses():
            del form.fields["history"], form.fields["collateral"]
    form.fields["file"].help_text = _("CSV, XLSX, XLS or a bank's statement, up to {most} MB.").format(
        most=MAX_UPLOAD_MB
    )
    if form.is_valid():
        draft = approvals.draft(form.as_request(), user=user_of(request), at=timezone.now())
        return redirect("admin:approvals_proposal_change", draft.pk)
    kinds: list[tuple[Shown, str]] = [
        (Linked(label(f"kind:{kind}"), reverse("admin:sample", args=[kind])), str(IMPORTERS[kind].layouts[0]))
        for kind in _kinds_in_use()
    ]
    kinds.append(
        (
            label(f"kind:{bank.KIND}"),
            _("a bank's statement in 1CClientBankExchange, camt.053 or the text of Belarus's banks; or a ZIP of them"),
        )
    )
    return page(request, "upload", _("Upload a file"), form=form, kinds=Grid.of(["file", "columns"], kinds))


def _kinds_in_use() -> list[str]:
    """Product groups are always offered, since they bring a commodity market into use."""
    used = businesses()
    wanted = {each.kind for app, each in DECLARED_IMPORTERS.with_apps() if topic_of(app).is_among(used)}
    return [kind for kind in IMPORTERS if kind in {*wanted, "groups"}]


def sample(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in IMPORTERS:
        raise Http404
    return download(File(sample_file(kind, timezone.localdate()), f"{kind}-sample", "csv"))
