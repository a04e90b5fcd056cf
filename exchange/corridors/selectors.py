from datetime import date, datetime

from django.db.models import F, Q, QuerySet

from exchange.core.errors import NotFound
from exchange.core.labels import WORDS, word
from exchange.core.words import _
from exchange.corridors import rules
from exchange.corridors.models import Corridor
from exchange.corridors.rules import Stage
from exchange.deals.terms import agree, folded
from exchange.markets.models import Market
from exchange.markets.selectors import Markets

State = Corridor.State


def corridors() -> QuerySet[Corridor]:
    """Every price corridor, drafts too."""
    return Corridor.objects.select_related("group__market")


def corridor(number: int) -> Corridor:
    """The corridor with this number, or `NotFound`."""
    found = corridors().filter(pk=number).first()
    if found is None:
        raise NotFound(_("There is no corridor {number}.").format(number=number))
    return found


def published() -> QuerySet[Corridor]:
    """The corridors that the public may see."""
    return corridors().exclude(published_at=None)


def has_ended(now: datetime) -> Q:
    """The condition that a corridor has ended, or was replaced before it could start."""
    return Q(ends_at__lte=now) | Q(ends_at__lte=F("starts_at"))


def in_state(rows: QuerySet[Corridor], state: str, now: datetime) -> QuerySet[Corridor]:
    """Select the corridors that are in a given state, as `Corridor.state_at` would have it."""
    timed, ended = rows.filter(cancelled_at=None), has_ended(now)
    by_clock = {
        State.PUBLISHED.value: timed.filter(starts_at__gt=now).exclude(ended),
        State.IN_FORCE.value: timed.filter(starts_at__lte=now).exclude(ended),
        State.ARCHIVED.value: timed.filter(ended),
    }
    return by_clock.get(state, rows.filter(state=state))


def only_widens(row: Corridor) -> bool:
    """Whether a corridor only widens the one that it replaces.

    It limits no price that the corridor it replaces would have allowed (Regulation on the price corridor, clause 5.2).
    """
    old = row.replaces
    if old is None or old.starts_at is None or old.cancelled_at:
        return False
    end = row.group.market.midnight_after(row.last_day)
    within = old.first_day <= row.first_day and (old.ends_at is None or (end is not None and end <= old.ends_at))
    reach = Stage(old.stage).covers(row.stage) and folded(old.terms).items() <= folded(row.terms).items()
    return within and reach and old.currency == row.currency and row.bounds.enclose(old.bounds)


def replacing_notes(row: Corridor) -> list[str]:
    """What whoever approves a corridor should know about the one that it replaces."""
    old = row.replaces
    if old is None:
        return []
    days = (row.last_day or date.max) < (old.last_day or date.max)
    reach = not Stage(row.stage).covers(old.stage) or not folded(row.terms).items() <= folded(old.terms).items()
    gap = _("It covers fewer days, stages or terms than that one, and the rest will then have no corridor.")
    return [
        _("Corridor {number} ends for good when this one starts.").format(number=old),
        *([gap] if days or reach else []),
    ]


def notice_day(row: Corridor, markets: Markets) -> date:
    """The last day on which publishing gives the full notice."""
    market = row.group.market
    days = markets.terms(market, row.first_day).notice_days
    return rules.last_day_to_publish(first_day=row.first_day, working_days=days, calendar=markets.calendar(market))


def earliest_start(market: Market, today: date, markets: Markets) -> date:
    """A corridor's earliest first day with the full notice, if it is published today or on the next working day."""
    calendar = markets.calendar(market)
    return calendar.after(calendar.on_or_after(today), markets.terms(market, today).notice_days)


def publish_by(row: Corridor, markets: Markets) -> date:
    """The last day to publish a corridor. One that only widens, or is an exception, needs no notice."""
    return row.first_day if row.exception or only_widens(row) else notice_day(row, markets)


def overlapping(row: Corridor, now: datetime) -> list[Corridor]:
    """The approved or published corridors that would apply to the same price at the same time as this one."""
    market = row.group.market

    def span(each: Corridor) -> tuple[datetime, datetime | None]:
        if each.starts_at:
            return each.starts_at, each.ends_at
        return max(market.midnight_before(each.first_day), now), market.midnight_after(each.last_day)

    others = list(
        Corridor.objects.filter(group=row.group, currency=row.currency)
        .exclude(state__in=[State.DRAFT, State.CANCELLED])
        .exclude(pk=row.pk)
    )
    start, end = span(row)
    return [
        other
        for other in others
        if other.pk != row.replaces_id and agree(other.terms, row.terms)
        if Stage(other.stage).covers(row.stage) or Stage(row.stage).covers(other.stage)
        if all(max(start, span(other)[0]) < until for until in (end, span(other)[1]) if until)
    ]


def state_word(state: str) -> str:
    """A corridor's state in the reader's language."""
    return word(f"{state}-corridor" if f"{state}-corridor" in WORDS else state)
