"""Where the clearing day stands, in one line."""

from dataclasses import dataclass, field
from datetime import date, datetime

from clearing.schedule import selectors as schedule
from clearing.schedule.models import Run
from clearing.sessions import activity, selectors
from clearing.sessions.holds import SessionHold
from clearing.sessions.planning import Plan
from clearing.sessions.services import due_days, next_plan, next_session_day
from config.console.concerns import concerns as concerns  # Programs written against earlier releases find it here.
from exchange.approvals.services import title_of
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.core.words import _


@dataclass
class Status:
    tone: str  # good, waiting, running or bad.
    line: str
    more: str = ""
    percent: int = 0
    plan: Plan | None = None
    holds: list[SessionHold] = field(default_factory=list)


def running() -> Status | None:
    if busy := activity.current():
        return Status("running", _("The session of {day} is running.").format(day=busy.day), percent=busy.percent)
    if queued := Run.objects.filter(state=Run.State.QUEUED).first():
        said = (
            _("A dry run of {day} is under way.")
            if queued.dry_run
            else _("The session of {day} is waiting for a worker.")
        )
        return Status("running", said.format(day=queued.date))
    return None


def status(stamp: Stamp) -> Status:
    if busy := running():
        return busy
    try:
        plan = next_plan(stamp=stamp)
    except Refused as refusal:
        return Status("bad", str(refusal))
    if plan is None:
        return _nothing_due()
    holds = selectors.unwaived(plan.session, plan.holds)
    tone, line = _of_due_day(plan, holds, stamp.at)
    later = len(due_days(through=date.max, stamp=stamp)) - 1
    more = _("Sessions waiting after it: {count}.").format(count=later) if later else ""
    return Status(tone, line, more, plan=plan, holds=holds)


def _nothing_due() -> Status:
    day, latest = next_session_day(), selectors.latest_session()
    if day is None:
        return Status("waiting", _("There is nothing to clear yet. Add accounts and series first."))
    cut_off = selectors.fixing_cut_off(day)
    coming = _("The next session runs after {at}.").format(at=cut_off or day)
    return (
        Status("good", _("The session of {day} is cleared.").format(day=latest.date), coming)
        if latest
        else Status("waiting", coming)
    )


def _of_due_day(plan: Plan, holds: list[SessionHold], now: datetime) -> tuple[str, str]:
    day, cut_off = plan.session.date, plan.session.fixing_cut_off
    run = schedule.latest_run(day)
    if holds and now >= cut_off:
        return "bad", _("The session of {day} is held: {cause}").format(day=day, cause=holds[0].brief)
    if run and run.state == Run.State.FAILED:
        return "bad", _("The session of {day} failed: {cause}").format(day=day, cause=run.error)
    if schedule.awaits_staff(day):
        return "waiting", _("The session of {day} was reversed. Correct the data, then run it.").format(day=day)
    if now < cut_off:
        return "waiting", _("The next session runs after {at}.").format(at=cut_off)
    if schedule.awaits_trades(day):
        return "bad", _("The session of {day} waits for the day's trades.").format(day=day)
    if schedule.trades_are_arriving(day, now):
        return "waiting", _("Trades of {day} are still arriving. The session runs once they stop.").format(day=day)
    if request := schedule.awaited_request(day):
        return "bad", _("The session of {day} waits for an approval").format(day=day) + f": {title_of(request)}"
    return "waiting", _("The session of {day} is ready to run.").format(day=day)
