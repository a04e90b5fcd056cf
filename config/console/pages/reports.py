import tempfile
from datetime import date
from itertools import islice

from django import forms
from django.http import FileResponse, Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.text import capfirst

from clearing.sessions.selectors import latest_session
from config.catalogue import REPORTS
from config.console.markets import businesses
from config.console.topics import TOPICS, topic_of
from exchange.console.pages import RequestForm, day_input, page
from exchange.core.errors import Refused
from exchange.core.grids import Grid
from exchange.core.labels import LABELS
from exchange.core.locks import snapshot
from exchange.core.reports import DECLARED_REPORTS, Report, Selection
from exchange.core.tables import WRITERS
from exchange.core.words import _, local
from exchange.futures.selectors import series_by_code
from exchange.members.selectors import account_by_code

ROWS_SHOWN = 500
_LARGE = ("balances", "margins", "settlements", "trades", "ledger")


def _day(name: str) -> forms.DateField:
    return forms.DateField(required=False, label=LABELS[name], widget=day_input())


class ReportForm(RequestForm):
    report = forms.ChoiceField(choices=[(name, name) for name in REPORTS], widget=forms.HiddenInput)
    first_day, last_day = _day("from"), _day("to")
    account = forms.CharField(required=False)
    series = forms.CharField(required=False)

    def selection(self, report: Report) -> Selection:
        given = self.cleaned_data
        if (given["account"] and not report.by_account) or (given["series"] and not report.by_series):
            raise Refused(_("This report cannot be narrowed by that account or series. Clear the field."))
        return Selection(
            given["first_day"] or date.min,
            given["last_day"] or date.max,
            account_id=account_by_code(given["account"]).pk if given["account"] else None,
            series_id=series_by_code(given["series"]).pk if given["series"] else None,
        )

    def hide_what_is_not_taken(self, report: Report) -> None:
        for name, is_taken in (("account", report.by_account), ("series", report.by_series)):
            if not (is_taken or self.data.get(name)):
                self.fields[name].widget = forms.HiddenInput()


def title_of(report: Report) -> str:
    return str(LABELS.get(f"report:{report.name}") or LABELS.get(f"kind:{report.name}") or report.name)


def reports(request: HttpRequest) -> HttpResponseBase:
    if "report" not in request.GET:
        return page(request, "report_list", _("Reports"), topics=_catalogue())
    if request.GET["report"] not in REPORTS:
        raise Http404
    report, form, grid = REPORTS[request.GET["report"]], ReportForm(request.GET), None
    form.hide_what_is_not_taken(report)
    if form.is_valid():
        file_format = request.GET.get("format")
        try:
            with snapshot():
                rows = iter(report.rows(form.selection(report)))
                try:
                    if file_format in ("csv", "xlsx"):
                        file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
                        WRITERS[file_format](file, report.headings(), rows)
                        file.seek(0)
                        return FileResponse(file, as_attachment=True, filename=f"{report.name}.{file_format}")
                    grid = Grid.of(report.headings(), islice(rows, ROWS_SHOWN))
                finally:
                    getattr(rows, "close", lambda: None)()  # It may hold a cursor.
        except Refused as refusal:
            form.add_error(None, str(refusal))
    cut_short = _("Only the first {count} rows are shown. A download has them all.").format(count=ROWS_SHOWN)
    return page(
        request,
        "reports",
        title_of(report),
        summary=capfirst(report.summary),
        form=form,
        grid=grid,
        note=cut_short if grid and len(grid.rows) == ROWS_SHOWN else "",
    )


def _catalogue() -> list[tuple[object, list[tuple[str, object, str]]]]:
    """By topic, each report's title, description and address. A large one opens on the last day."""
    latest, used = latest_session(), businesses()
    topics = {report.name: topic_of(app) for app, report in DECLARED_REPORTS.with_apps()}

    def entry(report: Report) -> tuple[str, object, str]:
        since = {"first_day": str(local(latest.date))} if latest and report.name in _LARGE else {}
        return (
            title_of(report),
            capfirst(report.summary),
            reverse("admin:reports", query={"report": report.name, **since}),
        )

    found = [(topic, [entry(each) for name, each in REPORTS.items() if topics[name] is topic]) for topic in TOPICS]
    return [(topic.title, entries) for topic, entries in found if entries and topic.is_among(used)]
