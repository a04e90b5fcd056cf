from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy

from exchange.calendars.importers import CalendarImporter
from exchange.calendars.models import CalendarDay, CalendarYear
from exchange.calendars.selectors import unconfirmed_warning
from exchange.console.editing import EditableAdmin
from exchange.console.pages import Button, RequestForm, ask, posted
from exchange.console.records import RecordAdmin
from exchange.core.grids import Grid
from exchange.core.labels import LABELS
from exchange.core.words import _


@admin.register(CalendarDay)
class CalendarDayAdmin(EditableAdmin):
    title = LABELS["kind:calendar"]
    importer, key = CalendarImporter, ("calendar", "date")
    columns = {"date": "date", "calendar": "calendar", "working": "working", "name": "name"}
    ordering = ["-date"]
    search_fields = ["=calendar", "^date", "name"]

    def warnings(self, row: CalendarDay) -> list[str]:
        return list(
            map(
                unconfirmed_warning,
                CalendarYear.objects.filter(calendar=row.calendar, year=row.date.year, confirmed_at=None),
            )
        )


class ConfirmYearForm(RequestForm):
    action = "confirm-year"
    calendar = forms.CharField(widget=forms.HiddenInput, disabled=True)
    year = forms.IntegerField(widget=forms.HiddenInput, disabled=True)


@admin.register(CalendarYear)
class CalendarYearAdmin(RecordAdmin):
    title = gettext_lazy("Calendar years")
    columns = {
        "year": "year",
        "calendar": "calendar",
        "confirmed": lambda row: row.confirmed_at is not None,
        "by": "confirmed_by",
        "source": "source",
    }
    ordering = ["-year", "calendar"]
    row_views = ("confirm",)

    def warnings(self, row: CalendarYear) -> list[str]:
        return [] if row.confirmed_at else [unconfirmed_warning(row)]

    def buttons(self, row: CalendarYear) -> list[Button]:
        add = Button(_("Add a day"), reverse("admin:calendars_calendarday_add", query={"calendar": row.calendar}))
        return [add] if row.confirmed_at else [Button(_("Confirm the year"), self.url("confirm", row.pk)), add]

    def grids(self, row: CalendarYear) -> list[Grid]:
        days = CalendarDay.objects.filter(calendar=row.calendar, date__year=row.year).order_by("date")
        return [
            Grid.of(
                ["date", "working", "name"],
                days.values_list("date", "working", "name"),
                _("Days that break the Monday-to-Friday pattern"),
            )
        ]

    def confirm_view(self, request: HttpRequest, row: CalendarYear) -> HttpResponse:
        form = ConfirmYearForm(posted(request), initial={"calendar": row.calendar, "year": row.year})
        intro = _("Confirm that you have checked this year's days against the official calendar.")
        return ask(request, form, title=_("Confirm the calendar {year}").format(year=row), intro=[intro])
