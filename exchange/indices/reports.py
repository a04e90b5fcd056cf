from collections.abc import Iterable
from dataclasses import astuple

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.core.records import names_of
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.indices.selectors import MonthlyIndex, indices
from exchange.markets.models import Group


def _indices(selection: Selection) -> Iterable[Row]:
    rows = indices(Group.objects.select_related("market").order_by("market", "code"), timezone.now())
    return (astuple(row) for row in rows if selection.first_day.replace(day=1) <= row.month <= selection.last_day)


INDICES = Report("indices", _("each group's monthly weighted prices and indices"), names_of(MonthlyIndex), _indices)

REPORTS = [INDICES]
