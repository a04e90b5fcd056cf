from django.contrib import admin
from django.utils.translation import gettext_lazy

from exchange.console.records import RecordAdmin
from exchange.feeds.models import Alert, Fetch
from exchange.feeds.selectors import alert_sentence

REPLY_SHOWN_BYTES = 20_000


@admin.register(Fetch)
class FetchAdmin(RecordAdmin):
    title = gettext_lazy("Feed log")
    columns = {"at": "at", "feed": "feed", "url": "url", "http_status": "status", "error": "error"}
    more_columns = {
        "reply": lambda row: bytes(row.reply.body)[:REPLY_SHOWN_BYTES].decode(errors="replace") if row.reply else ""
    }
    ordering = ["-id"]


@admin.register(Alert)
class AlertAdmin(RecordAdmin):
    title = gettext_lazy("Alerts")
    columns = {"at": "raised_at", "text": alert_sentence, "dismissed_at": "dismissed_at"}
    ordering = ["-id"]
