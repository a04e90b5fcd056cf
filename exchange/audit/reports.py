from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from exchange.audit.models import Event
from exchange.core.reports import Report, Selection
from exchange.core.tables import Row


def details(event: Event) -> str:
    return "; ".join(f"{name}: {value}" for name, value in sorted(event.detail.items()) if value not in ("", None))


def _events(selection: Selection) -> Iterable[Row]:
    for event in Event.objects.filter(at__date__range=selection.days).order_by("id").iterator():
        yield event.at, event.actor, event.action, event.subject, details(event)


AUDIT = Report("audit", _("who did what, and when"), ("at", "by", "action", "subject", "detail"), _events)

REPORTS = [AUDIT]
