from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy

from exchange.console.pages import Button, RequestForm, page, posted, stamp_of
from exchange.console.records import RecordAdmin
from exchange.core.words import _
from exchange.notices.models import Notice
from exchange.notices.services import GIVE_UP_AFTER, refused, send_again


def _state(row: Notice) -> str:
    if row.sent_at or row.refused_at:
        return "mail-sent" if row.sent_at else "mail-refused"
    return "pending" if row.queued_at > timezone.now() - GIVE_UP_AFTER else "mail-expired"


class AgainForm(RequestForm):
    every = forms.BooleanField(
        required=False, label=gettext_lazy("All other mail that was refused in the last three days too")
    )


@admin.register(Notice)
class NoticeAdmin(RecordAdmin):
    title = gettext_lazy("Mail")
    columns = {"at": "queued_at", "email": "address", "subject_line": "subject", "state": _state, "error": "error"}
    more_columns = {"sent": "sent_at", "text": "body"}
    ordering = ["-id"]
    row_views = ("again",)

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest) -> bool:
        """Today links to the refused mail alone."""
        return lookup == "refused_at__isnull"

    def buttons(self, row: Notice) -> list[Button]:
        return [Button(_("Send it again"), self.url("again", row.pk))] if row.refused_at else []

    def again_view(self, request: HttpRequest, row: Notice) -> HttpResponse:
        form, stamp = AgainForm(posted(request)), stamp_of(request)
        if form.is_valid():
            chosen: QuerySet[Notice] = Notice.objects.filter(pk=row.pk)
            count = send_again(
                notices=chosen | refused(stamp.at) if form.cleaned_data["every"] else chosen, stamp=stamp
            )
            messages.success(request, _("Mail that is back in the queue: {count}.").format(count=count))
            return redirect(self.url("changelist"))
        intro = [f"{row.address}: {row.subject}", _("The server said: {cause}").format(cause=row.error)]
        return page(request, "ask", _("Send it again"), form=form, intro=intro, direct=True)
