from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy

from contracts.signatures import download, selectors, services
from contracts.signatures.formats import MAX_LIST_MB
from contracts.signatures.models import Authority, Certificate, ListAddress, RevocationList, Signer
from exchange.approvals.actions import Request
from exchange.console.pages import Button, ReadField, RequestForm, acting, ask, posted
from exchange.console.records import RecordAdmin
from exchange.core.errors import Refused
from exchange.core.labels import word
from exchange.core.words import _
from exchange.intake import texts


class FileForm(RequestForm):
    file = forms.FileField(max_length=200, widget=forms.FileInput, help_text=gettext_lazy("DER or PEM."))

    def as_request(self) -> Request:
        given = dict(self.cleaned_data)
        file = given.pop("file")
        return Request(self.action, given | {"name": file.name}, file.read((MAX_LIST_MB << 20) + 1))


class SignerForm(FileForm):
    member = ReadField(texts.code, required=False, help_text=gettext_lazy("The member's code."))
    exchange = forms.BooleanField(
        required=False, label=gettext_lazy("Or it is a registrar's, and signs for the exchange")
    )

    def clean(self) -> None:
        if bool(self.cleaned_data.get("member")) == self.cleaned_data["exchange"]:
            raise forms.ValidationError(_("Name either a member or the exchange."))


class _ListForm(FileForm):
    def clean_file(self) -> Any:
        """A request is carried out under the books' lock, so the slow part of its check is done here first."""
        file = self.cleaned_data["file"]
        try:
            services.read_revocation_list(content=file.read((MAX_LIST_MB << 20) + 1), at=timezone.now())
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None
        file.seek(0)
        return file


class _NumberForm(RequestForm):
    number = forms.IntegerField(widget=forms.HiddenInput, disabled=True)


class _AddressForm(_NumberForm):
    action = "approve-list-address"
    url = ReadField(download.address, help_text=gettext_lazy("Of the authority's full list, not of a delta list."))


class RetireForm(RequestForm):
    action = "retire-certificate"
    kind = forms.CharField(widget=forms.HiddenInput, disabled=True)
    number = forms.IntegerField(widget=forms.HiddenInput, disabled=True)


class _Uploaded(RecordAdmin):
    action: ClassVar[str]
    upload_form: ClassVar[type[FileForm]] = FileForm
    ordering = ["-id"]

    def list_buttons(self) -> list[Button]:
        return [Button(_("Add"), self.url("add"))]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = self.upload_form(posted(request), request.FILES or None)
        form.action = self.action
        return acting(ask)(
            request, form, title=_("{list}: add").format(list=self.title), direct=self.model is RevocationList
        )


class _CertificateAdmin(_Uploaded):
    more_columns = {**{name: name for name in ("serial", "valid_from", "sha256")}, "at": "added_at", "by": "added_by"}
    search_fields = ["subject"]
    row_views: ClassVar[tuple[str, ...]] = ("retire",)

    def buttons(self, row: Certificate) -> list[Button]:
        return [] if row.retired_at else [Button(_("Retire it"), self.url("retire", row.pk))]

    def retire_view(self, request: HttpRequest, row: Certificate) -> HttpResponse:
        form = RetireForm(posted(request), initial={"kind": self.opts.model_name, "number": row.pk})
        intro = _("No new signature will be accepted under the certificate of {name}.").format(name=row)
        return ask(
            request, form, title=_("Retire certificate {number}").format(number=row.pk), intro=[intro], direct=True
        )


@admin.register(Authority)
class AuthorityAdmin(_CertificateAdmin):
    title, action = gettext_lazy("Trusted authorities"), "trust-authority"
    columns = {
        "holder": "subject",
        "issuer": "issuer",
        "root": "is_root",
        "valid_to": "valid_to",
        "retired": "retired_at",
    }
    row_views = ("retire", "address")

    def buttons(self, row: Certificate) -> list[Button]:
        fetching = [] if row.retired_at else [Button(_("Fetch its lists from an address"), self.url("address", row.pk))]
        return fetching + super().buttons(row)

    def list_warnings(self) -> list[str]:
        return [selectors.damage_warning(row) for row in selectors.damaged_authorities()]

    def address_view(self, request: HttpRequest, row: Authority) -> HttpResponse:
        intro = [_("Troy will ask this address for the revocation list of {name} every hour.").format(name=row)]
        if named := selectors.named_addresses(row):
            intro.append(_("Certificates that it has issued name: {addresses}").format(addresses=", ".join(named)))
        form = _AddressForm(posted(request), initial={"number": row.pk})
        return ask(request, form, title=_("Fetch its lists from an address"), intro=intro)


@admin.register(Signer)
class SignerAdmin(_CertificateAdmin):
    title, action, upload_form = gettext_lazy("Signers"), "register-signer", SignerForm
    columns = {
        "holder": "subject",
        "signs_for": lambda row: str(row.member or word("exchange")),
        **{name: name for name in ("issuer", "valid_to")},
        "retired": "retired_at",
    }
    list_select_related = ["member"]


@admin.register(RevocationList)
class RevocationListAdmin(_Uploaded):
    title, action, upload_form = gettext_lazy("Revocation lists"), "add-revocation-list", _ListForm
    columns = {
        "issuer": "authority__subject",
        "valid_from": "this_update",
        "valid_to": "next_update",
        "revoked": "revoked",
    }
    more_columns = {"sha256": "sha256", "at": "added_at", "by": "added_by"}

    def get_queryset(self, request: HttpRequest) -> QuerySet[RevocationList]:
        return RevocationList.objects.select_related("authority").defer("der").order_by("-id")


@admin.register(ListAddress)
class ListAddressAdmin(RecordAdmin):
    title = gettext_lazy("Addresses of lists")
    columns = {
        "issuer": "authority__subject",
        "url": "url",
        "fetched_at": "fetched_at",
        "error": "error",
        "retired": "retired_at",
    }
    more_columns = {"tried_at": "tried_at", "at": "added_at", "by": "added_by"}
    list_select_related = ["authority"]
    ordering = ["-id"]
    row_views = ("fetch", "retire")

    def list_links(self) -> list[Button]:
        return [Button(_("Choose an authority to add one"), reverse("admin:signatures_authority_changelist"))]

    def buttons(self, row: ListAddress) -> list[Button]:
        fetch, retire = (self.url(name, row.pk) for name in ("fetch", "retire"))
        return [] if row.retired_at else [Button(_("Fetch now"), fetch), Button(_("Stop fetching"), retire)]

    def fetch_view(self, request: HttpRequest, row: ListAddress) -> HttpResponse:
        return self._ask(request, row, "hasten-list-address", _("Fetch now"), direct=True)

    def retire_view(self, request: HttpRequest, row: ListAddress) -> HttpResponse:
        return self._ask(request, row, "retire-list-address", _("Stop fetching"), direct=False)

    def _ask(self, request: HttpRequest, row: ListAddress, action: str, title: str, *, direct: bool) -> HttpResponse:
        form = _NumberForm(posted(request), initial={"number": row.pk})
        form.action = action
        return ask(request, form, title=title, intro=[f"{row.authority}: {row.url}"], direct=direct)
