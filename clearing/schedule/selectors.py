from datetime import date, datetime, timedelta

from django.conf import settings
from django.db.models import Q

from clearing.schedule.models import Heartbeat, Run
from clearing.sessions.models import Reversal
from exchange.approvals.models import Proposal
from exchange.audit.models import Event
from exchange.trades.selectors import is_closed

MISSED_TICKS = 5


def schedule_is_alive(now: datetime) -> bool:
    silence = timedelta(seconds=MISSED_TICKS * max(settings.TROY_TICK_SECONDS, 10))
    return Heartbeat.objects.filter(at__gte=now - silence).exists()


def awaits_staff(day: date) -> bool:
    """Of a day not cleared. After a reversal the schedule would only repeat the mistake, so staff run it."""
    return Reversal.objects.filter(session__date=day).exists()


def awaits_trades(day: date) -> bool:
    return settings.TROY_AWAIT_TRADES and not is_closed(day)


def awaited_request(day: date) -> Proposal | None:
    """One that would change this session. Approved after it, it would come too late, so the schedule waits."""
    pending = Proposal.objects.filter(state=Proposal.State.PENDING, bears_on__lte=day)
    return pending.defer("content").order_by("id").first()


def latest_run(day: date) -> Run | None:
    """Of the coming attempt: what happened before a reversal no longer matters."""
    runs, reversal = Run.objects.filter(date=day), Reversal.objects.filter(session__date=day).order_by("session").last()
    return (runs.filter(requested_at__gt=reversal.session.run_at) if reversal else runs).order_by("id").last()


def is_outdated(run: Run) -> bool:
    """Whether anything that a dry run reads may have changed since."""
    harmless = (
        Q(action__startswith="user.") | Q(action__startswith="request.") | Q(action__startswith="session.dry-run")
    )
    return Event.objects.filter(at__gt=run.requested_at).exclude(harmless).exists()
