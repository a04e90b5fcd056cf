from django.contrib import admin
from django.db.models import Q
from django.utils.translation import gettext_lazy

from exchange.audit.models import Event
from exchange.audit.reports import details
from exchange.console import searching
from exchange.console.records import RecordAdmin


@admin.register(Event)
class EventAdmin(RecordAdmin):
    title = gettext_lazy("Audit log")
    columns = {"at": "at", "by": "actor", "action": "action", "subject": "subject", "detail": details}
    ordering = ["-id"]
    search_fields = ["actor", "action", "subject"]
    search_help_text = gettext_lazy("A whole subject, or any text in recent events")
    sortable_by = ()

    def matching(self, text: str) -> Q:
        return searching.exactly(Event, Q(subject=text), searching.recent(Event, text, self.search_fields))
