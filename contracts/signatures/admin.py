from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy

from contracts.signatures.formats import MAX_LIST_MB
from contracts.signatures.models import Authority, Certificate, RevocationList, Signer
from exchange.approvals.actions import Request
from exchange.console.pages import Button, ReadField, RequestForm, acting, ask, posted
from exchange.console.records import RecordAdmin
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
    row_views = ("retire",)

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
    title, action = gettext_lazy("Revocation lists"), "add-revocation-list"
    columns = {
        "issuer": "authority__subject",
        "valid_from": "this_update",
        "valid_to": "next_update",
        "revoked": "revoked",
    }
    more_columns = {"sha256": "sha256", "at": "added_at", "by": "added_by"}

    def get_queryset(self, request: HttpRequest) -> QuerySet[RevocationList]:
        return RevocationList.objects.select_related("authority").defer("der").order_by("-id")
