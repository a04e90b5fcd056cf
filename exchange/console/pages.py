"""Rendering a console page, and the page on which a change is asked for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, cast

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from exchange.approvals import services as approvals
from exchange.approvals.actions import Request
from exchange.approvals.models import Proposal
from exchange.console.widgets import DayInput
from exchange.core.errors import Refused
from exchange.core.labels import hint, label
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.intake.run import BadRows
from exchange.users.models import User

View = Callable[..., HttpResponse]


@dataclass(frozen=True)
class Button:
    text: str
    url: str


def user_of(request: HttpRequest) -> User:
    """Console views run only for someone signed in."""
    return cast(User, request.user)


def stamp_of(request: HttpRequest) -> Stamp:
    return Stamp(user_of(request).username, timezone.now())


def acting(view: View) -> View:
    """Closes a view to the read-only role."""

    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not user_of(request).can_act:
            raise PermissionDenied
        return view(request, *args, **kwargs)

    return guarded


def page(request: HttpRequest, template: str, title: object, **context: Any) -> HttpResponse:
    return render(request, f"console/{template}.html", admin.site.each_context(request) | {"title": title, **context})


class RequestForm(forms.Form):
    """A form whose result is a request. Fields take their labels and hints from the columns of the same name."""

    action = ""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""
        for name, field in self.fields.items():
            if not field.label and not field.widget.is_hidden:
                field.label = label(name)
            field.help_text = field.help_text or hint(name, self.action)

    def as_request(self) -> Request:
        return Request(self.action, dict(self.cleaned_data))

    def explained(self, problem: str) -> str:
        """A row's problem as a sentence about this form."""
        for name, field in self.fields.items():
            problem = re.sub(rf"(^|; ){re.escape(name)} (?=['\"])", rf"\g<1>{field.label} ", problem)
        return reworded(problem[0].upper() + problem[1:] + ".")


class ReadField(forms.CharField):
    """Read as the same value in a file would be."""

    def __init__(self, read: Callable[[str], object], **options: Any) -> None:
        super().__init__(**options)
        self._read = read

    def to_python(self, value: Any) -> str:
        text = super().to_python(value)
        try:
            return str(self._read(text)) if text else ""
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


def ask(
    request: HttpRequest, form: RequestForm, *, title: object, intro: Sequence[str] = (), direct: bool = False
) -> HttpResponse:
    """The form, its preview on request, and on sending either a request for approval or, if `direct`, the deed."""
    effect = None
    if form.is_valid():
        try:
            if "send" in request.POST:
                return sent(request, approvals.propose(form.as_request(), user=user_of(request), at=timezone.now()))
            effect = approvals.preview(form.as_request(), at=timezone.now())
        except BadRows as refusal:
            form.add_error(None, [form.explained(cause) for cause in refusal.problems.values()])
        except Refused as refusal:
            form.add_error(None, str(refusal))
    return page(request, "ask", title, form=form, intro=intro, effect=effect, direct=direct)


def sent(request: HttpRequest, proposal: Proposal) -> HttpResponse:
    if proposal.state == Proposal.State.PENDING:
        if user_of(request).can_approve:
            messages.success(request, _("Sent for approval. Nothing changes until another supervisor approves it."))
        else:
            messages.success(request, _("Sent for approval. Nothing changes until a supervisor approves it."))
        return redirect("admin:approvals_proposal_change", proposal.pk)
    effect = proposal.effect or {}
    messages.success(request, " ".join(effect["notes"]))
    for warning in effect["warnings"]:
        messages.warning(request, warning)
    return redirect("admin:index")


def reworded(problem: str) -> str:
    """An import's advice names the command's flags; here they are tick boxes."""
    problem = problem.replace("--collateral", _("the box for collateral"))
    return problem.replace("--replace", _("the “Replace” box")).replace("--confirm", _("the “Confirm” box"))


def day_input() -> forms.DateInput:
    return DayInput()


def posted(request: HttpRequest) -> Any:
    """A form's data: None until it has been sent."""
    return request.POST if request.method == "POST" else None
