"""Searches that stay quick on millions of rows, since each can use an index."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from django.db.models import Max, Model, Q

from exchange.core.codes import fold
from exchange.members.models import Member

RECENT_ROWS = 100_000
MOST_MATCHES = 10_000


def exactly(model: type[Model], *conditions: Q) -> Q:
    """Each is looked up by itself: joined with OR, they would make PostgreSQL read every row."""
    found = (model._default_manager.filter(each).values_list("pk", flat=True)[:MOST_MATCHES] for each in conditions)
    return Q(pk__in=[number for numbers in found for number in numbers])


def of_member(code: str, *fields: str) -> Q | None:
    member = Member.objects.filter(key=fold(code)).first()
    return reduce(or_, (Q(**{field: member.pk}) for field in fields)) if member else None


def recent(model: type[Model], text: str, fields: Sequence[str]) -> Q:
    last = model._default_manager.aggregate(last=Max("pk", default=0))["last"]
    return Q(pk__gt=last - RECENT_ROWS) & reduce(or_, (Q(**{f"{field}__icontains": text}) for field in fields))
