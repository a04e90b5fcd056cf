"""The archive, and its downloads."""

from typing import Any

from django import forms
from django.conf import settings
from django.db.models import Sum
from django.http import HttpResponse
from django.utils.translation import gettext_lazy

from clearing.sessions import figures
from clearing.sessions import routes as session_routes
from clearing.sessions.models import Balance, Session
from clearing.statements import files, routes
from exchange.console.fields import day_field
from exchange.console.pages import RequestForm
from exchange.core.amounts import from_kopecks
from exchange.core.errors import Refused
from exchange.core.grids import Grid, Linked
from exchange.core.labels import LABELS
from exchange.core.words import _, language
from exchange.documents.downloads import MEDIA_TYPES, download
from exchange.portal.forms import account_field
from exchange.portal.frame import Visit
from exchange.portal.pages import Page, Tab

_FIGURES = ("variation_margin", "fees", "closing", "deposit_margin", "margin_call")


class StatementForm(RequestForm):
    account = forms.CharField()
    first_day = day_field(label=LABELS["from"])
    last_day = day_field(label=LABELS["to"], required=False)
    language = forms.ChoiceField(choices=settings.LANGUAGES, required=False)
    attempt = forms.IntegerField(min_value=1, max_value=9_999, required=False, widget=forms.HiddenInput)

    def __init__(self, visit: Visit, data: Any, **options: Any) -> None:
        super().__init__(data, **options)
        self.fields["account"] = account_field(visit.viewer, blank=_("All accounts"))


def archive(visit: Visit, form: StatementForm | None = None) -> HttpResponse:
    """A reversed day is listed too until it is cleared again, since its statement may have been read."""
    days, buttons = visit.paged(
        Session.objects.select_related("reversal").order_by("-date", "-attempt").distinct("date")
    )
    balances = visit.viewer.own_by_account(Balance.objects.filter(session__in=days)).values_list("session")
    sums = {session_id: totals for session_id, *totals in balances.annotate(*(Sum(name) for name in _FIGURES))}
    rows = []
    for session in days:
        url = routes.MEMBER_DAY.url(session.date)
        totals = (Linked(from_kopecks(total), url, quiet=True) for total in sums.get(session.pk, [0] * len(_FIGURES)))
        links = (Linked(button.text, button.url) for button in figures.downloads(first_day=session.date))
        rows.append(
            (
                Linked(session.date, url),
                *totals,
                "superseded" if hasattr(session, "reversal") else "issued",
                list(links),
            )
        )
    latest = days[0].date if days else visit.today
    initial = {
        "first_day": latest.replace(day=1),
        "last_day": latest,
        "language": language(),
    }
    return visit.page(
        "archive",
        _("Statements"),
        section="archive",
        form=form or StatementForm(visit, None, initial=initial),
        formats=list(MEDIA_TYPES),
        grid=Grid.of(["date", *_FIGURES, "state", "file"], rows),
        buttons=buttons,
    )


def statement_file(visit: Visit) -> HttpResponse:
    visit.spend_heavy()
    if code := visit.request.GET.get("account", "").strip():
        visit.viewer.account(code)  # Another member's is not found, rather than a mistake in the form.
    form, extension = StatementForm(visit, visit.request.GET), visit.request.GET.get("format")
    if form.is_valid() and extension in MEDIA_TYPES:
        given = form.cleaned_data
        last_day = None if given["last_day"] == given["first_day"] else given["last_day"]
        wanted = files.Wanted(given["account"] or visit.member, given["first_day"], last_day, given["attempt"])
        try:
            return download(
                files.statement_file(
                    wanted, extension=extension, language=language(given["language"]), viewer=visit.viewer
                )
            )
        except Refused as refusal:
            form.add_error(None, str(refusal))
    return archive(visit, form)


def issued_file(visit: Visit, number: int) -> HttpResponse:
    visit.spend_heavy()
    return download(files.issued_file(number, visit.reader))


PAGES = [
    Page(routes.ARCHIVE, archive, tab=Tab(gettext_lazy("Statements"), place=50)),
    Page(session_routes.STATEMENT_FILE, statement_file),
    Page(routes.ISSUED_FILE, issued_file),
]
