from django.contrib import admin
from django.utils.translation import gettext_lazy

from exchange.audit.models import Event
from exchange.audit.reports import details
from exchange.console.records import RecordAdmin


@admin.register(Event)
class EventAdmin(RecordAdmin):
    title = gettext_lazy("Audit log")
    columns = {"at": "at", "by": "actor", "action": "action", "subject": "subject", "detail": details}
    ordering = ["-id"]
    search_fields = ["actor", "action", "subject"]
