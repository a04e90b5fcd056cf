from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy

from exchange.console.editing import EditableAdmin
from exchange.console.pages import Button, page, posted, stamp_of, user_of
from exchange.console.records import RecordAdmin
from exchange.core.amounts import padded
from exchange.core.errors import Refused
from exchange.core.grids import Grid, Linked
from exchange.core.labels import LABELS, label, word
from exchange.core.tables import as_readable
from exchange.core.words import _, local
from exchange.corridors import calculating, notices, plot, selectors, services
from exchange.corridors.checks import bounds_text
from exchange.corridors.forms import (
    EXCLUDE,
    ApprovalForm,
    CalculationForm,
    CancellationForm,
    DraftByHandForm,
    DraftForm,
)
from exchange.corridors.importers import ChoiceImporter
from exchange.corridors.inputs import MAX_EXCLUSIONS, Ground
from exchange.corridors.models import Calculation, Corridor, TermChoice
from exchange.corridors.results import CalculationInfo
from exchange.corridors.routes import PUBLIC_CORRIDORS
from exchange.corridors.rules import Method
from exchange.deals.models import Terms
from exchange.markets.selectors import Markets
from exchange.users.models import User

State = Corridor.State


def _done(form: forms.Form, deed: Callable[[], Calculation | Corridor]) -> HttpResponse | None:
    """Leads to the row that the deed gives. None if the form is to be shown, with any refusal on it."""
    try:
        row = deed() if form.is_valid() else None
    except Refused as refusal:
        form.add_error(None, str(refusal))
        return None
    if row is None:
        return None
    # The empty fragment stops the browser from keeping the form's own.
    return redirect(reverse(f"admin:corridors_{row._meta.model_name}_change", args=[row.pk]) + "#")


class _OfAnalysts(RecordAdmin):
    list_select_related = ["group__market"]
    ordering = ["-id"]
    search_fields = ["=group__code"]

    def may_press(self, request: HttpRequest) -> bool:
        return user_of(request).can_calculate

    def require_analyst(self, request: HttpRequest) -> None:
        if not self.may_press(request) or "_save" in request.POST:  # That is Django's own form.
            raise PermissionDenied


@admin.register(Calculation)
class CalculationAdmin(_OfAnalysts):
    title = gettext_lazy("Calculations")
    columns = {
        "calculation": "id",
        "group": "group__code",
        **{name: name for name in ("lower", "vwap", "upper", "currency")},
        "at": "made_at",
        "by": "made_by",
    }

    def list_buttons(self) -> list[Button]:
        return [Button(_("Calculate a corridor"), self.url("add"))]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.require_analyst(request)
        form = CalculationForm(
            posted(request), initial=dict.fromkeys(("lower_method", "upper_method"), Method.PERCENT_10)
        )
        return self._calculated(request, form) or page(request, "calculation", _("Calculate a corridor"), form=form)

    def _calculated(self, request: HttpRequest, form: CalculationForm) -> HttpResponse | None:
        return _done(form, lambda: calculating.calculate(inputs=form.inputs(), stamp=stamp_of(request)))

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        row = self.row_or_404(request, object_id)
        info, form = CalculationInfo.of(row), CalculationForm(request.POST)
        info.warnings.extend(calculating.later_warnings_of(row))
        if request.method != "POST":
            form = CalculationForm.like(info.inputs)
        else:
            self.require_analyst(request)
            if done := self._calculated(request, form):
                return done
        document, points = info.document(), plot.points_of(row)
        drafts = [
            Linked(
                _("Corridor {number}").format(number=each), reverse("admin:corridors_corridor_change", args=[each.pk])
            )
            for each in row.corridors.order_by("id")
        ]
        return page(
            request,
            "calculation",
            document.title,
            form=form,
            readonly=not self.may_press(request),
            document=document,
            tiles=[(name, as_readable(value, gap=None) or "—") for name, value in document.figures],
            charts=[plot.chart_of(row, points)],
            grids=[Grid.of(each.columns, each.rows, each.title) for each in document.sections],
            deals=[_deal_row(point, request) for point in points[:MAX_EXCLUSIONS]],
            in_all=len(info.inputs.exclusions) + sum(each.deals + each.dropped for each in info.samples),
            drawn=len(points),
            grounds=[(ground.value, word(ground)) for ground in Ground],
            draft_url=reverse("admin:corridors_corridor_add", query={"calculation": row.pk}),
            drafts=drafts,
        )


def _deal_row(point: plot.Point, request: HttpRequest) -> dict[str, Any]:
    deal, name = point.deal, f"{EXCLUDE}{point.deal.code}"
    figures = (as_readable(figure, gap=None) for figure in (padded(deal.price), padded(deal.quantity, 0)))
    chosen = request.POST.get(name, point.left_out)
    return {
        "deal": deal,
        "figures": list(figures),
        "dropped": point.left_out == "dropped",
        "name": name,
        "chosen": chosen,
    }


@admin.register(Corridor)
class CorridorAdmin(_OfAnalysts):
    title = gettext_lazy("Price corridors")
    columns = {
        "corridor": "id",
        "group": "group__code",
        **{name: name for name in ("lower", "upper", "currency", "stage")},
        "from": "first_day",
        "to": "last_day",
        "state": lambda row: selectors.state_word(row.state_at(timezone.now())),
    }
    more_columns = {
        "terms": lambda row: str(Terms(values=row.terms)),
        "drafted_by": "made_by",
        "drafted_at": "made_at",
        **{name: name for name in ("note", "approved_by", "approved_at", "exception", "published_at")},
        **{name: name for name in ("starts_at", "ends_at", "cancelled_by", "reason")},
    }

    def list_buttons(self) -> list[Button]:
        return [
            Button(_("Calculate a corridor"), reverse("admin:corridors_calculation_add")),
            Button(_("Draft one by hand"), self.url("add")),
        ]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.require_analyst(request)
        number = request.GET.get("calculation")
        source = admin.site.get_model_admin(Calculation).row_or_404(request, number) if number else None  # type: ignore[attr-defined]
        form, intro = DraftByHandForm(posted(request)) if source is None else DraftForm(posted(request)), []
        if source:
            market, markets = source.group.market, Markets()
            today = market.day_at(timezone.now())
            form.initial["first_day"] = local(selectors.earliest_start(market, today, markets))
            intro = [
                _("Calculation {number}: {group}, {bounds}.").format(
                    number=source, group=source.group, bounds=bounds_text(source.bounds, source.currency)
                )
            ]
            intro.append(
                _(
                    "It must be published {count} working days before its first day, unless it only widens another."
                ).format(count=markets.terms(market, today).notice_days)
            )
            current = selectors.in_state(
                selectors.corridors().filter(group=source.group), State.IN_FORCE, timezone.now()
            )
            intro += [
                _("In force now, number {number}: {summary}").format(number=each, summary=notices.summary(each))
                for each in current
            ]

        def drafted() -> Corridor:
            given = {name: value for name, value in form.cleaned_data.items() if value is not None}
            return services.draft(calculation=source and source.pk, stamp=stamp_of(request), **given)

        return _done(form, drafted) or page(request, "ask", _("Draft a corridor"), form=form, intro=intro, direct=True)

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        row, stamp, user = self.row_or_404(request, object_id), stamp_of(request), user_of(request)
        state, name = row.state_at(stamp.at), request.POST.get("step")
        obstacle = services.obstacle(row, stamp) if state in (State.DRAFT, State.APPROVED) else ""
        steps = {
            step: kind(request.POST if step == name else None)
            for step, kind in (("approve", ApprovalForm), ("publish", forms.Form), ("cancel", CancellationForm))
            if _offers(step, state, user, stuck=bool(obstacle))
        }
        if request.method == "POST" and name not in steps:
            if not (name and (user.is_chair or user.can_calculate)):
                raise PermissionDenied
            messages.error(request, _("That step is not open to you now. Look at the corridor again."))
        elif name:
            more = {"as_chair": user.is_chair} if name == "cancel" else {}
            if done := _done(
                steps[name],
                lambda: getattr(services, name)(number=row.pk, stamp=stamp, **steps[name].cleaned_data, **more),
            ):
                return done
        facts = (
            (label(each), as_readable(self.cell(row, each), each, gap=None))
            for each in (*self.columns, *self.more_columns)
        )
        links = {
            _("Calculation {number}").format(number=row.calculation_id): row.calculation_id
            and reverse("admin:corridors_calculation_change", args=[row.calculation_id]),
            _("It replaces corridor {number}").format(number=row.replaces_id): row.replaces_id
            and self.url("change", row.replaces_id),
            _("The public page"): row.published_at and PUBLIC_CORRIDORS.url(),
        }
        return page(
            request,
            "corridor",
            _("Corridor {number}").format(number=row),
            state=state,
            state_word=selectors.state_word(state),
            summary=notices.summary(row),
            standing=obstacle or _standing(row, state),
            obstacle=obstacle,
            notes=selectors.replacing_notes(row) if state in (State.DRAFT, State.APPROVED) else [],
            steps=steps,
            facts=[(heading, value) for heading, value in facts if value],
            links=[Button(text, url) for text, url in links.items() if url],
        )


def _offers(step: str, state: str, user: User, *, stuck: bool) -> bool:
    return {
        "approve": user.is_chair and (state == State.DRAFT or (state == State.APPROVED and stuck)),
        "publish": (user.is_chair or user.can_calculate) and state == State.APPROVED,
        "cancel": state not in (State.ARCHIVED, State.CANCELLED)
        and (user.is_chair or (user.can_calculate and state == State.DRAFT)),
    }[step]


def _standing(row: Corridor, state: str) -> str:
    if state == State.DRAFT:
        said = _("The chairman or a deputy must approve it, and it must be published, by {day}.")
        return said.format(day=selectors.publish_by(row, Markets()))
    if state == State.APPROVED:
        day = max(selectors.notice_day(row, Markets()), row.group.market.day_at(timezone.now()))
        return _("Unless someone publishes it sooner, the schedule will on {day}.").format(day=day)
    return ""


@admin.register(TermChoice)
class TermChoiceAdmin(EditableAdmin):
    title = LABELS["kind:term-choices"]
    importer, key = ChoiceImporter, ("market", "term_name", "choice")
    columns = {"market": "market__code", "term_name": "term", "choice": "value", "is_offered": "is_offered"}
    list_select_related = ["market"]
    ordering = ["market", "term", "value"]
    search_fields = ["value"]
