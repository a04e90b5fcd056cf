from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils.translation import gettext_lazy

from exchange.auctions import routes as auction_routes
from exchange.auctions.admin import OfAuctioneers
from exchange.calendars.models import Calendar
from exchange.calendars.services import calendar_covering
from exchange.coal import agency, clock, notices, scheduling, selectors, views
from exchange.coal.forms import AgencyNoticeForm, AnnouncementForm, SuspensionForm
from exchange.coal.models import CoalSession
from exchange.coal.rules.plans import earliest_trading_day
from exchange.console.pages import Button, RequestForm, ask, page, posted, stamp_of, user_of
from exchange.core.errors import Refused
from exchange.core.words import _, local
from exchange.intake import texts
from exchange.members.viewers import EXCHANGE


def _start(row: CoalSession) -> Any:
    with selectors.local_time():
        return local(row.opens_at)


@admin.register(CoalSession)
class CoalSessionAdmin(OfAuctioneers):
    title = gettext_lazy("Coal sessions")
    columns = {"session": "id", "specification": "specification__code", "almaty_start": _start, "state": "state"}
    search_fields = ["specification__code"]
    row_views = ("notice",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[CoalSession]:
        return selectors.sessions().order_by("-id")

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.suspension_view)
        return [path("suspension/", view, name="coal_coalsession_suspension"), *super().get_urls()]

    def list_buttons(self) -> list[Button]:
        return [
            Button(_("Announce trading"), self.url("add")),
            Button(_("Resume trading") if selectors.suspension() else _("Suspend trading"), self.url("suspension")),
        ]

    def list_warnings(self) -> list[str]:
        return views.suspension_notes()

    def _require_press(self, request: HttpRequest) -> None:
        if not self.may_press(request) or (request.method == "POST" and "send" not in request.POST):
            raise PermissionDenied

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self._require_press(request)
        stamp = stamp_of(request)
        earliest = earliest_trading_day(
            notice_day=selectors.day_at(stamp.at), calendar=calendar_covering(Calendar.KAZAKHSTAN, [stamp.at.date()])
        )
        form = AnnouncementForm(posted(request), initial={"day": local(earliest)})
        try:
            if form.is_valid():
                scheduling.announce(stamp=stamp, **form.cleaned_data)
                messages.success(request, _("The notice is published, and is being mailed."))
                if not notices.can_mail_agency():
                    messages.warning(request, notices.no_agency_warning())
                return redirect(self.url("changelist"))
        except Refused as refusal:
            form.add_error(None, str(refusal))
        intro: list[str] = [
            _("Buyers, sellers and the competition agency are told at once, by mail and on the public site.")
        ]
        intro += [notices.no_agency_warning()] if not notices.can_mail_agency() else []
        return page(request, "ask", _("Announce trading"), form=form, intro=intro, direct=True)

    def suspension_view(self, request: HttpRequest) -> HttpResponse:
        self._require_press(request)
        # What the page showed decides, so that a second press does not undo the first.
        resumes = "reason" not in request.POST if request.method == "POST" else selectors.suspension() is not None
        form = (RequestForm if resumes else SuspensionForm)(posted(request))
        if form.is_valid():
            getattr(scheduling, "resume" if resumes else "suspend")(stamp=stamp_of(request), **form.cleaned_data)
            messages.success(request, _("Done."))
            return redirect(self.url("changelist"))
        stopping = _("Sessions under way stop at once, and their open orders are annulled.")
        intro = [
            *(views.suspension_notes() if resumes else [stopping]),
            _("Each instrument starts from a new base price."),
        ]
        return page(
            request,
            "ask",
            _("Resume trading") if resumes else _("Suspend trading"),
            form=form,
            intro=intro,
            direct=True,
        )

    def notice_view(self, request: HttpRequest, row: CoalSession) -> HttpResponse:
        form = AgencyNoticeForm(posted(request), initial={"session": row.pk})
        intro = _("For a notice that did not go by Troy's mail. It covers the sessions that were announced together.")
        title = _("Record the agency's notice of coal session {number}").format(number=row)
        return ask(request, form, title=title, intro=[intro])

    def _links(self, request: HttpRequest, row: CoalSession) -> list[Button]:
        if row.machine:
            return [Button(_("Download the journal"), auction_routes.AUCTION_JOURNAL.url(row.pk))]
        waits = row.state == CoalSession.State.SCHEDULED and user_of(request).can_act and not agency.is_told(row)
        return [Button(_("Record the agency's notice"), self.url("notice", row.pk))] if waits else []

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        stamp, step = stamp_of(request), self.step_of(request, "start", "cancel")
        row = clock.current(self.row_or_404(request, object_id).pk, stamp.at)
        if step:
            try:
                more = {"reason": texts.reason(request.POST.get("reason", ""))} if step == "cancel" else {}
                getattr(scheduling, step)(number=row.pk, stamp=stamp, **more)
            except Refused as refusal:
                messages.error(request, str(refusal))
            return redirect(request.path)
        why = clock.obstacle(row, row.starts_at) if row.state == CoalSession.State.SCHEDULED else ""
        with selectors.local_time():
            return page(
                request,
                "coal_session",
                views.title_of(row),
                **views.book_context(row, EXCHANGE, stamp.at),
                facts=views.session_facts(row) + views.facts_of({"agency_told": agency.told_on(row)}),
                warnings=([why] if why else []),
                links=self._links(request, row),
                in_charge=self.may_press(request),
            )
