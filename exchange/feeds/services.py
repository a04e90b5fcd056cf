"""Bringing in rates and fixings. A feed only ever adds: it never changes a stored figure."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from exchange.audit import services as audit
from exchange.calendars.models import Calendar
from exchange.calendars.services import calendar_covering
from exchange.core.cleared import cleared_books
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.feeds import client, rules
from exchange.feeds.models import Alert, Feed
from exchange.futures.models import Instrument
from exchange.futures.selectors import earliest_trading_day
from exchange.marketdata.models import Fixing, Rate
from exchange.marketdata.rules import RATE, doubtful_values

FIXINGS_FROM = date(2016, 1, 1)  # The feed goes back to 1968; the specification does not.
OVERLAP = timedelta(days=14)  # Cleared days are asked for again, for fallbacks and to notice revisions.


@dataclass
class Fetched:
    added: int = 0
    known: int = 0
    alerts: list[Alert] = field(default_factory=list)  # Those raised just now.
    failures: list[str] = field(default_factory=list)
    without_path: list[str] = field(default_factory=list)  # Metals whose fixings were not asked for.


def base_url(feed: Feed) -> str:
    """The address that is set for a feed. Blank if the feed is off."""
    url: str = settings.TROY_NBRB_URL if feed == Feed.NATIONAL_BANK else settings.TROY_LBMA_URL
    return url


def fixing_url(asset: str) -> str:
    """Where the metal's fixings are read. Blank if they are not."""
    base, path = base_url(Feed.LBMA), settings.TROY_LBMA_PATHS.get(asset)
    return base + path if base and path else ""


def fetch_feed(*, feed: Feed, stamp: Stamp, since: date | None = None) -> Fetched:
    """Read a feed and store what is new. What did arrive is kept even if another request fails."""
    if not base_url(feed):
        variable = "TROY_NBRB_URL" if feed == Feed.NATIONAL_BANK else "TROY_LBMA_URL"
        raise Refused(_("That feed has no address. Set {variable}, or import a file.").format(variable=variable))
    today = timezone.localdate(stamp.at)
    first = since or min(cleared_books().through() or earliest_trading_day() or today, today) - OVERLAP
    result = Fetched()
    if feed == Feed.NATIONAL_BANK:
        _fetch_rates(first, today, stamp, result)
    else:
        for instrument in Instrument.objects.order_by("code"):
            if fixing_url(instrument.code):
                _fetch_fixings(instrument, first, today, stamp, result)
            else:
                result.without_path.append(instrument.code)
    return result


def _fetch_rates(first: date, today: date, stamp: Stamp, result: Fetched) -> None:
    last = rules.official_day(traded=today, calendar=calendar_covering(Calendar.BELARUS, [today]))
    official: dict[date, Decimal] = {}
    try:
        for path in rules.rate_paths(first=first, last=last):
            url = base_url(Feed.NATIONAL_BANK) + path
            official |= client.fetch(Feed.NATIONAL_BANK, url, parse=rules.official_rates, headers={}, at=stamp.at)
    except client.FetchFailed as failure:
        result.failures.append(str(failure))
    with books_locked():
        traded = rules.traded_rates(official=official, calendar=calendar_covering(Calendar.BELARUS, official))
        # The exchange's own figure is a different thing from the Bank's, so the two are not compared.
        own = set(Rate.objects.filter(feed="").values_list("date", flat=True))
        result.known += len(own & traded.keys())
        received = {day: rate for day, rate in traded.items() if day <= today and day not in own}
        new = _sift(RATE, received, dict(Rate.objects.values_list("date", "rate")), stamp, result)
        Rate.objects.bulk_create(Rate(date=day, rate=rate, feed=Feed.NATIONAL_BANK) for day, rate in new.items())
        _count(RATE, new, stamp, result)


def _fetch_fixings(instrument: Instrument, first: date, today: date, stamp: Stamp, result: Fetched) -> None:
    parse: Callable[[bytes], dict[date, Decimal]] = partial(rules.lbma_fixings, since=min(first, FIXINGS_FROM))
    try:
        url = fixing_url(instrument.code)
        published = client.fetch(Feed.LBMA, url, parse=parse, headers=settings.TROY_LBMA_HEADERS, at=stamp.at)
    except client.FetchFailed as failure:
        result.failures.append(str(failure))
        return
    received = {day: price for day, price in published.items() if day <= today}
    with books_locked():
        stored = dict(instrument.fixings.values_list("date", "price"))
        # The feed's own `none` was only inferred from its silence, and gives way when the feed speaks.
        for day in instrument.fixings.filter(feed=Feed.LBMA, price=None).values_list("date", flat=True):
            if day in received and not cleared_books().used_fixing(instrument.pk, day):
                del stored[day]
        new: dict[date, Decimal | None] = {**_sift(instrument.code, received, stored, stamp, result)}
        london = calendar_covering(Calendar.LONDON, [first, today])
        absent = rules.unpublished_days(published=received.keys(), first=first, last=today, london=london)
        new |= {day: None for day in absent if day not in stored}
        Fixing.objects.bulk_create(
            (Fixing(instrument=instrument, date=day, price=price, feed=Feed.LBMA) for day, price in new.items()),
            update_conflicts=True,
            unique_fields=["instrument", "date"],
            update_fields=["price"],
        )
        _count(instrument.code, new, stamp, result)


def _sift(
    subject: str, received: Mapping[date, Decimal], stored: Mapping[date, Decimal | None], stamp: Stamp, result: Fetched
) -> dict[date, Decimal]:
    """The values that are new and plausible. A changed or implausible one raises an alert instead."""
    new = {day: value for day, value in received.items() if day not in stored}
    result.known += len(received) - len(new)
    known = {day: value for day, value in stored.items() if value}
    (jumps, odd), values = doubtful_values(subject, new=new, stored=known), known | new
    doubts = [
        (Alert.Kind.CHANGED, day, stored[day]) for day in received if day in stored and stored[day] != received[day]
    ]
    doubts += [(Alert.Kind.JUMP, day, values[neighbour]) for day, neighbour in jumps.items()]
    doubts += [(Alert.Kind.ODD, day, None) for day in odd]
    for kind, day, other in doubts:
        alert, raised = Alert.objects.get_or_create(
            kind=kind,
            subject=subject,
            date=day,
            received=received[day],
            defaults={"compared_with": other, "raised_at": stamp.at},
        )
        if raised:
            result.alerts.append(alert)
            audit.record(stamp, "alert.raised", alert, kind=kind, received=received[day], compared_with=other)
    return {day: value for day, value in new.items() if day not in jumps and day not in odd}


def _count(subject: str, new: Mapping[date, object], stamp: Stamp, result: Fetched) -> None:
    result.added += len(new)
    if new:
        audit.record(stamp, "feed.stored", subject, added=len(new), first=min(new), last=max(new))


def dismiss_alert(*, alert_id: int, stamp: Stamp) -> None:
    """Take an alert off Today. It stays on record."""
    with transaction.atomic():
        if Alert.objects.filter(pk=alert_id, dismissed_at=None).update(dismissed_at=stamp.at):
            audit.record(stamp, "alert.dismissed", Alert.objects.get(pk=alert_id))
