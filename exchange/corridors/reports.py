from collections.abc import Iterable

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.corridors import rules, sampling, selectors
from exchange.corridors.models import TermChoice
from exchange.deals.models import Terms
from exchange.markets.models import Group


def _corridors(selection: Selection) -> Iterable[Row]:
    rows = selectors.corridors().filter(first_day__lte=selection.last_day).exclude(last_day__lt=selection.first_day)
    for row in rows.order_by("id"):
        yield (
            row.pk,
            row.group.code,
            row.stage,
            row.bounds.lower,
            row.bounds.upper,
            row.currency,
            row.first_day,
            row.last_day,
            row.state_at(timezone.now()),
            str(Terms(values=row.terms)),
            row.calculation_id,
            row.ends_at,
        )


def _activity(selection: Selection) -> Iterable[Row]:
    for group in Group.objects.select_related("market").order_by("market", "code"):
        until = selection.as_of or group.market.day_at(timezone.now())
        days = sampling.deal_days(group, until)
        recent = sum(day > rules.months_after(until, -12) for day in days)
        yield group.code, group.market.code, recent, max(days, default=None), rules.is_regular(days, until=until)


CORRIDORS = Report(
    "corridors",
    _("price corridors, from drafts to the archive"),
    (
        "corridor",
        "group",
        "stage",
        "lower",
        "upper",
        "currency",
        "from",
        "to",
        "state",
        "terms",
        "calculation",
        "ends_at",
    ),
    _corridors,
)
ACTIVITY = Report(
    "activity",
    _("which groups have traded at least once in three months, over the last year"),
    ("group", "market", "deal_days", "last_deal", "regular"),
    _activity,
    takes_as_of=True,
)

CHOICES = Report(
    "term-choices",
    _("the bases and other terms that each market's orders choose from"),
    ("market", "term_name", "choice", "is_offered"),
    lambda selection: TermChoice.objects.order_by("market", "term", "value").values_list(
        "market__code", "term", "value", "is_offered"
    ),
)

REPORTS = [CORRIDORS, ACTIVITY, CHOICES]
