"""Section rules for selling household coal, clause 23.

An index is that of the Regulation on the price corridor, clause 4.4.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.core.cache import cache
from django.db.models import Count, Max

from exchange.core.amounts import padded, round_half_away_from_zero
from exchange.core.sql import SqlFolder
from exchange.corridors import rules
from exchange.corridors.rules import Sums
from exchange.deals.models import Annulment, Deal, Omission
from exchange.markets.models import Group

KEPT_SECONDS = 3_600

_SQL = SqlFolder("exchange.indices")


@dataclass(frozen=True)
class MonthlyIndex:
    """`index` is `vwap` as a percentage of the month before's; null if that had no deals. `month` is its first day."""

    group: str
    currency: str
    month: date
    segment: Deal.Segment
    deals: int
    quantity: Decimal
    turnover: Decimal
    vwap: Decimal
    index: Decimal | None


def indices(groups: Iterable[Group], now: datetime) -> Iterator[MonthlyIndex]:
    """The monthly price indices.

    Anyone may ask, so a group's deals are summed again only when the register has changed.
    """
    last = Deal.objects.aggregate(last=Max("id"))["last"]
    omitted = Omission.objects.aggregate(made=Count("pk"), checked=Count("checked_at"))
    changed = f"{last}:{Annulment.objects.count()}:{omitted['made']}:{omitted['checked']}"
    for group in groups:
        until = group.market.day_at(now)
        found = cache.get(key := f"indices:{group.pk}:{until}")
        if found is None or found[0] != changed:
            cache.set(key, found := (changed, _months(group, until)), KEPT_SECONDS)
        yield from found[1]


def _months(group: Group, until: date) -> list[MonthlyIndex]:
    rows = _SQL.run("months", group_id=group.pk, until=until, has_premiums=group.market.has_premiums)
    sums = {row[:3]: Sums(*row[3:]) for row in rows}

    def one(currency: str, month: date, segment: str) -> MonthlyIndex:
        own, base = sums[currency, month, segment], sums.get((currency, rules.months_after(month, -1), segment))
        index = rules.rounded(100 * rules.index(now=own, base=base)) if base else None
        figures = (padded(own.quantity, 0), round_half_away_from_zero(own.turnover), rules.rounded(own.vwap), index)
        return MonthlyIndex(group.code, currency, month, Deal.Segment(segment), own.deals, *figures)

    return [one(*key) for key in sorted(sums)]
