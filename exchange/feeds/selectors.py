from datetime import datetime

from django.db.models import QuerySet

from exchange.core.words import _, figure
from exchange.feeds.models import Alert, Feed, Fetch


def open_alerts() -> QuerySet[Alert]:
    return Alert.objects.filter(dismissed_at=None).order_by("-date", "subject")


def alert_sentence(alert: Alert) -> str:
    sentence = (
        _("{subject} of {day}: the feed now says {received}, but {other} is stored. Nothing was overwritten.")
        if alert.kind == Alert.Kind.CHANGED
        else _(
            "{subject} of {day}: the feed says {received}, too far from the neighbouring {other}. It was not stored."
        )
    )
    other = figure(alert.compared_with) if alert.compared_with else "none"
    return sentence.format(subject=alert.subject, day=alert.date, received=figure(alert.received), other=other)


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
        Fetch.objects.filter(feed=feed, url__startswith=attempt.url.partition("?")[0], error="").order_by("at").last()
        for attempt in last_round(feed)
    ]
    times = [attempt.at for attempt in latest if attempt]
    return min(times) if times and all(latest) else None
