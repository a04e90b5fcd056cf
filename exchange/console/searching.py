"""Searches that stay quick on millions of rows, since each can use an index."""

import re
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
    newest_first = model._default_manager.order_by("-pk").values_list("pk", flat=True)
    found = (newest_first.filter(each)[:MOST_MATCHES] for each in conditions)
    return Q(pk__in=[number for numbers in found for number in numbers])


def of_member(code: str, *fields: str) -> Q:
    member = Member.objects.filter(key=fold(code)).first()
    return reduce(or_, (Q(**{field: member.pk}) for field in fields)) if member else Q(pk__in=[])


def recent(model: type[Model], text: str, fields: Sequence[str]) -> Q:
    last = model._default_manager.aggregate(last=Max("pk", default=0))["last"]
    return Q(pk__gt=last - RECENT_ROWS) & reduce(or_, (Q(**{f"{field}__icontains": text}) for field in fields))


def numbered(text: str, prefix: str) -> Q:
    """The row whose code is the prefix and its number, as in WD-000012."""
    found = re.fullmatch(rf"{re.escape(fold(prefix))}(\d{{1,18}})", fold(text), re.ASCII)
    return Q(pk__in=[int(found[1])] if found else [])
