"""The Risk page: how well margin has held."""

from collections.abc import Sequence
from datetime import date

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from clearing.risk.review import review
from exchange.console.fields import day_field
from exchange.console.pages import RequestForm, page
from exchange.core.errors import Refused
from exchange.core.grids import Grid
from exchange.core.labels import LABELS
from exchange.core.locks import snapshot
from exchange.core.words import _
from exchange.documents.content import Section
from exchange.documents.downloads import File, download, rendered
from exchange.documents.pdf import write_pdf
from exchange.documents.plots import chart_of


class PeriodForm(RequestForm):
    first_day, last_day = (day_field(label=LABELS[name], required=False) for name in ("from", "to"))


def _grids(sections: Sequence[Section]) -> list[Grid]:
    return [Grid.of(each.columns, each.rows, each.title) for each in sections if each.rows]


def risk(request: HttpRequest) -> HttpResponse:
    form, today = PeriodForm(request.GET), timezone.localdate()
    if not form.is_valid():
        return page(request, "risk", _("Risk"), form=form)
    given = form.cleaned_data
    try:
        with snapshot():
            document = review(
                first_day=given["first_day"] or date.min, last_day=given["last_day"] or date.max, today=today
            )
    except Refused as refusal:
        form.add_error(None, str(refusal))
        return page(request, "risk", _("Risk"), form=form)
    if request.GET.get("format") == "pdf":
        return download(File(rendered(write_pdf, document), f"risk_{today}", "pdf"))
    return page(
        request,
        "risk",
        _("Risk"),
        form=form,
        document=document,
        grids=_grids(document.sections),
        chapters=[(each, _grids(each.sections)) for each in document.chapters],
        charts=[chart_of(each.plot, each.title) for each in document.chapters if each.plot],
    )
