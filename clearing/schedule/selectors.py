from datetime import date, datetime, timedelta

from django.conf import settings

from clearing.schedule.models import Heartbeat, Run
from clearing.sessions.models import Reversal

MISSED_TICKS = 5


def schedule_is_alive(now: datetime) -> bool:
    silence = timedelta(seconds=MISSED_TICKS * max(settings.TROY_TICK_SECONDS, 10))
    return Heartbeat.objects.filter(at__gte=now - silence).exists()


def awaits_staff(day: date) -> bool:
    """Of a day not cleared. After a reversal the schedule would only repeat the mistake, so staff run it."""
    return Reversal.objects.filter(session__date=day).exists()


def latest_run(day: date) -> Run | None:
    return Run.objects.filter(date=day).order_by("id").last()
