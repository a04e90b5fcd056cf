from functools import partial

from django.db.models import Q

from exchange.core.labels import word
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.corridors.checks import bounds_text
from exchange.corridors.models import Corridor
from exchange.corridors.routes import PUBLIC_CORRIDORS
from exchange.deals.models import Terms
from exchange.markets.models import Admission
from exchange.notices.services import Message, notify_member


def summary(row: Corridor) -> str:
    """All of it is public once it is published."""
    days = _("from {first} to {last}") if row.last_day else _("from {first} until further notice")
    parts = (bounds_text(row.bounds, row.currency), word(row.stage), str(Terms(values=row.terms)))
    return (
        f"{row.group}: " + "; ".join(filter(None, (*parts, days.format(first=row.first_day, last=row.last_day)))) + "."
    )


def awaited(row: Corridor) -> Message:
    return Message(_("Corridor {number} waits for approval").format(number=row), summary(row))


def tell_participants(row: Corridor, stamp: Stamp) -> None:
    """Those who have a role in its market."""
    current = Q(last_day=None) | Q(last_day__gte=row.group.market.day_at(stamp.at))
    for member_id in set(Admission.objects.filter(current, market=row.group.market).values_list("member", flat=True)):
        key = f"corridor:{row}:{bool(row.cancelled_at)}"
        notify_member(
            key=key, member_id=member_id, compose=partial(_notice, row), at=stamp.at, page=PUBLIC_CORRIDORS.url()
        )


def _notice(row: Corridor) -> Message:
    said = (
        _("A price corridor of {group} is cancelled")
        if row.cancelled_at
        else _("A price corridor of {group} is published")
    )
    return Message(said.format(group=row.group), summary(row))
