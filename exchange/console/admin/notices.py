from django.contrib import admin
from django.utils.translation import gettext_lazy

from exchange.console.records import RecordAdmin
from exchange.notices.models import Notice


@admin.register(Notice)
class NoticeAdmin(RecordAdmin):
    title = gettext_lazy("Mail")
    columns = {"at": "queued_at", "email": "address", "subject_line": "subject", "sent": "sent_at", "error": "error"}
    more_columns = {"text": "body"}
    ordering = ["-id"]
