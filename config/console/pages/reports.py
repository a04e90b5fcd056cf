import tempfile
from datetime import date
from itertools import islice

from django import forms
from django.http import FileResponse, HttpRequest
from django.http.response import HttpResponseBase
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy

from clearing.sessions.selectors import latest_session
from config.catalogue import REPORTS
from exchange.console.pages import RequestForm, day_input, page
from exchange.core.errors import Refused
from exchange.core.grids import Grid
from exchange.core.labels import LABELS
from exchange.core.locks import snapshot
from exchange.core.reports import Report, Selection
from exchange.core.tables import WRITERS
from exchange.core.words import _, local
from exchange.futures.selectors import series_by_code
from exchange.members.selectors import account_by_code

ROWS_SHOWN = 500


def _day(name: str) -> forms.DateField:
    return forms.DateField(required=False, label=LABELS[name], widget=day_input())


class ReportForm(RequestForm):
    report = forms.ChoiceField(
        label=gettext_lazy("Report"), choices=[(name, capfirst(report.summary)) for name, report in REPORTS.items()]
    )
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


def reports(request: HttpRequest) -> HttpResponseBase:
    latest = latest_session()
    default = {"report": "balances", "first_day": local(latest.date) if latest else ""}
    form, grid = ReportForm(request.GET if "report" in request.GET else default), None
    if form.is_valid():
        report, file_format = REPORTS[form.cleaned_data["report"]], request.GET.get("format")
        try:
            with snapshot():
                rows = iter(report.rows(form.selection(report)))
                try:
                    if file_format in ("csv", "xlsx"):
                        file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
                        WRITERS[file_format](file, report.columns, rows)
                        file.seek(0)
                        return FileResponse(file, as_attachment=True, filename=f"{report.name}.{file_format}")
                    grid = Grid.of(report.columns, islice(rows, ROWS_SHOWN))
                finally:
                    getattr(rows, "close", lambda: None)()  # It may hold a cursor.
        except Refused as refusal:
            form.add_error(None, str(refusal))
    cut_short = _("Only the first {count} rows are shown. A download has them all.").format(count=ROWS_SHOWN)
    return page(
        request,
        "reports",
        _("Reports"),
        form=form,
        grid=grid,
        note=cut_short if grid and len(grid.rows) == ROWS_SHOWN else "",
    )
