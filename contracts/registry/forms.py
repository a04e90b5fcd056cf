"""The forms on a contract's page. Each takes one step."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy

from contracts.registry import papers, services
from contracts.registry.models import Contract
from contracts.signatures.formats import MAX_FILE_KB
from exchange.console.pages import ReadField, RequestForm
from exchange.core.stamp import Stamp
from exchange.documents.uploads import MAX_FILE_MB
from exchange.intake import texts
from exchange.members.viewers import Viewer


def _text_area(title: Any, advice: Any = "") -> ReadField:
    widget = forms.Textarea({"rows": 4})
    return ReadField(papers.further_terms, required=False, label=title, help_text=advice, widget=widget)


def _reason() -> ReadField:
    widget = forms.Textarea({"rows": 3, "maxlength": texts.MAX_REASON_LENGTH})
    return ReadField(texts.reason, help_text=gettext_lazy("Both parties will read it."), widget=widget)


def _version() -> forms.IntegerField:
    return forms.IntegerField(widget=forms.HiddenInput, min_value=1, max_value=32_767)


class StepForm(RequestForm):
    button: Any
    heading: Any
    advice: Any = ""

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        raise NotImplementedError

    def content(self, most_bytes: int) -> bytes:
        """One byte over, so that the service refuses a longer file and never takes a part of it."""
        content: bytes = self.cleaned_data["file"].read(most_bytes + 1)
        return content


class MakeForm(StepForm):
    heading, button = gettext_lazy("Form the document from the deal"), gettext_lazy("Form it")
    extra_ru = _text_area(
        gettext_lazy("Further terms, in Russian"),
        gettext_lazy("One on each line. They cannot change the deal's terms, and the buyer can object to them."),
    )
    english = forms.BooleanField(required=False, label=gettext_lazy("Also in English"))
    extra_en = _text_area(gettext_lazy("The same in English"))

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        papers.make_document(contract_id=contract.pk, viewer=viewer, stamp=stamp, **self.cleaned_data)


class UploadForm(StepForm):
    heading, button = gettext_lazy("Fill in the sell order's form"), gettext_lazy("Upload it")
    file = forms.FileField(widget=forms.FileInput, label=gettext_lazy("The filled-in form, as a PDF"))

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        papers.upload_document(
            contract_id=contract.pk, viewer=viewer, content=self.content(MAX_FILE_MB << 20), stamp=stamp, bind=True
        )


class AttachForm(StepForm):
    heading, button = gettext_lazy("The sell order's form of contract"), gettext_lazy("Attach it")
    file = forms.FileField(widget=forms.FileInput, help_text=gettext_lazy("If there is one, the seller must use it."))

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        papers.attach_form(contract_id=contract.pk, content=self.content(MAX_FILE_MB << 20), stamp=stamp)


class SignForm(StepForm):
    heading, button = gettext_lazy("Sign"), gettext_lazy("Send the signature")
    file = forms.FileField(widget=forms.FileInput, label=gettext_lazy("Detached signature, DER or PEM"))

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        services.sign(contract_id=contract.pk, viewer=viewer, content=self.content(MAX_FILE_KB << 10), stamp=stamp)


class RefuseForm(StepForm):
    heading, button = gettext_lazy("Or refuse registration"), gettext_lazy("Refuse")
    version, reason = _version(), _reason()

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        services.refuse(contract_id=contract.pk, stamp=stamp, **self.cleaned_data)


class ObjectForm(StepForm):
    heading, button = gettext_lazy("Or object to the document"), gettext_lazy("Object")
    advice = gettext_lazy(
        "If it differs from the deal, say where. Your term stops until the registrar decides. "
        "You can object to a version only once, so name every fault."
    )
    version, reason = _version(), _reason()

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        services.object_to(contract_id=contract.pk, viewer=viewer, stamp=stamp, **self.cleaned_data)


class UpholdForm(StepForm):
    heading, button = gettext_lazy("The buyer is right"), gettext_lazy("Uphold the objection")
    advice = gettext_lazy("The seller must form a new version. From the second such decision, it is in breach.")
    version, reason = _version(), _reason()

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        services.decide_objection(contract_id=contract.pk, uphold=True, stamp=stamp, **self.cleaned_data)


class DismissForm(StepForm):
    heading, button = gettext_lazy("The document agrees with the deal"), gettext_lazy("Dismiss the objection")
    advice = gettext_lazy("The buyer must sign it within the rest of its term, and cannot object to it again.")
    version, reason = _version(), _reason()

    def carry_out(self, contract: Contract, viewer: Viewer, stamp: Stamp) -> None:
        services.decide_objection(contract_id=contract.pk, uphold=False, stamp=stamp, **self.cleaned_data)
