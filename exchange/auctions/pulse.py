"""Whether traders can reach the exchange.

While a session runs, each web process marks the time every second. A silence between two marks is an outage, whether
the web servers or the database were down.
"""

import logging
import time
from datetime import datetime, timedelta
from functools import cache
from threading import Thread

from django.conf import settings
from django.db import connection, transaction
from django.db.models import Min
from django.utils import timezone

from exchange.auctions.models import Auction, Outage, Pulse

BEAT_SECONDS = 1

log = logging.getLogger("troy.auctions")


@cache
def keep_beating() -> None:
    """For a web process. It returns at once, and is safe to repeat."""
    Thread(target=_beat_for_ever, name="pulse", daemon=True).start()


def _beat_for_ever() -> None:
    is_new, is_failing = True, False
    while True:
        try:
            if is_new:
                Pulse.objects.get_or_create(pk=1, defaults={"at": timezone.now()})
            beat(timezone.now())
            is_new = is_failing = False
        except Exception as error:  # The database is down. The next beat that gets through records the outage.
            if not is_failing:
                log.warning("pulse.failed", extra={"error": str(error)})
            is_failing = True
            connection.close()
        time.sleep(BEAT_SECONDS)


def beat(now: datetime) -> None:
    """Mark that traders can reach the exchange, and record the outage that this ends, if there was one."""
    running = Auction.objects.filter(state=Auction.State.RUNNING)
    if (earliest := running.aggregate(at=Min("started_at"))["at"]) is None:
        return
    with transaction.atomic():
        if pulse := Pulse.objects.select_for_update().filter(at__lt=now).first():
            if is_outage(now - (began := max(pulse.at, earliest))):
                Outage.objects.create(began_at=began, ended_at=now)
            Pulse.objects.update(at=now)


def is_outage(silence: timedelta) -> bool:
    """A short silence is only a busy moment, and stops no clock."""
    return silence > timedelta(seconds=max(settings.TROY_OUTAGE_SECONDS, 2 * BEAT_SECONDS))


def heard_until(now: datetime) -> datetime:
    """The schedule must not run a session's clocks past this, since an outage may have begun there.

    It can be earlier than the session's start.
    """
    pulse = Pulse.objects.first()
    return min(now, pulse.at) if pulse else now


def outages_for_trader(*, after: datetime, now: datetime) -> list[Outage]:
    """`outages`, for a trader's or an auctioneer's request. Having got here, it ends any outage that was going on."""
    if is_outage(now - heard_until(now)):
        beat(now)
    return outages(after=after)


def outages(*, after: datetime) -> list[Outage]:
    """Those that ended after a moment, oldest first. Call `heard_until` before it, or one could slip between."""
    return list(Outage.objects.filter(ended_at__gt=after).order_by("id"))
