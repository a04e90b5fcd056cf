from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from exchange.core.amounts import padded, padded_or_none
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row
from exchange.feeds.models import Alert, Fetch


def _fetches(selection: Selection) -> Iterable[Row]:
    fetches = Fetch.objects.filter(at__date__range=selection.days).order_by("id")
    return fetches.values_list("at", "feed", "url", "status", "error").iterator()


def _alerts(selection: Selection) -> Iterable[Row]:
    for row in Alert.objects.filter(date__range=selection.days).order_by("id"):
        yield row.date, row.subject, row.kind, padded(row.received), padded_or_none(row.compared_with), row.dismissed_at


FETCHES = Report("fetches", _("every request to a feed"), ("at", "feed", "url", "http_status", "error"), _fetches)
ALERTS = Report(
    "alerts",
    _("values from a feed that were not stored"),
    ("date", "subject", "kind", "received", "compared_with", "dismissed_at"),
    _alerts,
)

REPORTS = [FETCHES, ALERTS]
