from datetime import date, datetime, timedelta

from django.conf import settings
from django.db.models import Max, Q

from clearing.schedule.models import Heartbeat, Policy, Run
from clearing.sessions.models import Reversal
from clearing.sessions.rehearsals import ExpectedCall
from exchange.api.posting import SOURCE_NAME
from exchange.approvals.models import Proposal
from exchange.audit.models import Event
from exchange.core.records import from_data
from exchange.core.words import _
from exchange.futures.selectors import is_trading_day
from exchange.intake.models import FileImport
from exchange.trades.models import Trade
from exchange.trades.selectors import is_closed, standing_trades

MISSED_TICKS = 5
QUIET_TICKS = 2


def schedule_is_alive(now: datetime) -> bool:
    """Whether a worker has taken a tick lately."""
    silence = timedelta(seconds=MISSED_TICKS * max(settings.TROY_TICK_SECONDS, 10))
    return Heartbeat.objects.filter(at__gte=now - silence).exists()


def awaits_staff(day: date) -> bool:
    """Whether only staff may run this uncleared day. After a reversal, the schedule would repeat the mistake."""
    return Reversal.objects.filter(session__date=day).exists()


def clears_empty_days() -> bool:
    """Whether this is an upgraded installation whose staff have not yet chosen to wait for trades."""
    return settings.TROY_AWAIT_TRADES is None and Policy.objects.filter(clears_empty_days=True).exists()


def awaits_trades(day: date) -> bool:
    """Whether the schedule leaves this day alone until its trades come, or its trading is closed."""
    if settings.TROY_AWAIT_TRADES is not None:
        return settings.TROY_AWAIT_TRADES and not is_closed(day)
    return is_trading_day(day) and not (is_closed(day) or standing_trades(day).exists() or clears_empty_days())


def trades_are_arriving(day: date, now: datetime) -> bool:
    """Whether the trading system is still posting the day's trades. A file comes whole, but posts come one by one,
    and a session that ran after the first would refuse the rest."""
    if settings.TROY_AWAIT_TRADES is not None or clears_empty_days() or is_closed(day):
        return False
    newest = Trade.objects.filter(date=day).aggregate(source=Max("file_import"))["source"]
    quiet_since = now - timedelta(seconds=QUIET_TICKS * settings.TROY_TICK_SECONDS)
    posted = FileImport.objects.filter(pk=newest, file_name=SOURCE_NAME)
    return posted.filter(imported_at__gt=quiet_since, imported_at__lte=now).exists()


def trades_advice() -> str:
    """Why the schedule waits for trades, and what ends the wait."""
    if settings.TROY_AWAIT_TRADES:
        return _("The trading system has not closed the day. Once its trades are in, close it or run the session.")
    return _("No trades have come for the day. Load them and the session runs by itself, or say that there were none.")


def awaited_request(day: date) -> Proposal | None:
    """A pending request that would change this day's session.

    Approved after the session, it would come too late, so the schedule waits for it.
    """
    pending = Proposal.objects.filter(state=Proposal.State.PENDING, bears_on__lte=day)
    return pending.defer("content").order_by("id").first()


def latest_run(day: date) -> Run | None:
    """The latest run of the day's coming attempt. What happened before a reversal no longer matters."""
    runs, reversal = Run.objects.filter(date=day), Reversal.objects.filter(session__date=day).order_by("session").last()
    return (runs.filter(requested_at__gt=reversal.session.run_at) if reversal else runs).order_by("id").last()


def is_outdated(run: Run) -> bool:
    """Whether anything that a dry run reads may have changed since."""
    harmless = (
        Q(action__startswith="user.") | Q(action__startswith="request.") | Q(action__startswith="session.dry-run")
    )
    return Event.objects.filter(at__gt=run.requested_at).exclude(harmless).exists()


def expected_calls(run: Run) -> list[ExpectedCall]:
    """The largest calls that a dry run found."""
    return [from_data(ExpectedCall, call) for call in run.calls or ()]
