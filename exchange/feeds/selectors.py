from datetime import date, datetime
from decimal import Decimal

from django.db.models import Max, QuerySet

from exchange.core.words import _, figure
from exchange.feeds.models import Alert, Feed, Fetch
from exchange.futures.models import Instrument


def open_alerts() -> QuerySet[Alert]:
    """The alerts about feeds' values that nobody has dismissed, the latest day first."""
    return Alert.objects.filter(dismissed_at=None).order_by("-date", "subject")


def alert_sentence(alert: Alert) -> str:
    """A sentence that says what a feed gave, and why it was not stored."""
    if alert.kind == Alert.Kind.ODD:
        said = _("{subject} of {day}: the feed says {received}, which is outside its usual range. It was not stored.")
        return said.format(subject=alert.subject, day=alert.date, received=figure(alert.received))
    sentence = (
        _("{subject} of {day}: the feed now says {received}, but {other} is stored. Nothing was overwritten.")
        if alert.kind == Alert.Kind.CHANGED
        else _(
            "{subject} of {day}: the feed says {received}, too far from the neighbouring {other}. It was not stored."
        )
    )
    other = figure(alert.compared_with) if alert.compared_with else "none"
    return sentence.format(subject=alert.subject, day=alert.date, received=figure(alert.received), other=other)


def unstored_fixings(instrument: Instrument) -> dict[date, Decimal]:
    """By day, what the feed has shown and Troy did not store, whether or not staff have dismissed the alert."""
    return dict(Alert.objects.filter(subject=instrument.code).order_by("id").values_list("date", "received"))


def unproven_gaps(instrument: Instrument) -> set[date]:
    """Days that the feed recorded as `none` with no later fixing to prove it, or for which it has since shown one.

    Format 1 recorded such days at the cut-off. No session may fall back on them.
    """
    gaps = set(instrument.fixings.filter(feed=Feed.LBMA, price=None).values_list("date", flat=True))
    if not gaps:
        return gaps
    newest = instrument.fixings.exclude(price=None).aggregate(day=Max("date"))["day"] or date.min
    return {day for day in gaps if day > newest} | (gaps & unstored_fixings(instrument).keys())


def last_round(feed: Feed) -> list[Fetch]:
    """The final attempt at each address, the last time that the feed was asked."""
    latest = Fetch.objects.filter(feed=feed).order_by("at").last()
    attempts = Fetch.objects.filter(feed=feed, at=latest.at).order_by("id") if latest else []
    return list({attempt.url: attempt for attempt in attempts}.values())


def last_success(feed: Feed) -> datetime | None:
    """When the address that has gone longest without a good reply last gave one.

    Rates' address changes with its dates.
    """
    latest = [
        Fetch.objects.filter(feed=feed, url__startswith=attempt.url.partition("?startdate=")[0], error="")
        .order_by("at")
        .last()
        for attempt in last_round(feed)
    ]
    times = [attempt.at for attempt in latest if attempt]
    return min(times) if times and all(latest) else None
