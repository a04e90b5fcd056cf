from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time

from django.utils import timezone
from django.utils.translation import gettext as _

from clearing.sessions import selectors
from clearing.sessions.holds import Acceptance, Held, Hold
from clearing.sessions.models import AcceptedHold, Parameters, Session
from clearing.sessions.planning import plan_session
from clearing.sessions.steps import steps
from exchange.calendars.models import Calendar
from exchange.calendars.rules import ONE_DAY
from exchange.calendars.services import calendar_covering
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.progress import Progress, silent
from exchange.core.sql import set_for_transaction
from exchange.core.stamp import Stamp
from exchange.futures.selectors import earliest_trading_day

NO_ACCEPTANCE = Acceptance()

# Room to sort a busy day in memory. Compiling the statements would cost more than it saves.
_SESSION_SETTINGS = {"work_mem": "256MB", "jit": "off"}


@dataclass(frozen=True)
class Cleared:
    session: Session
    accepted: list[Hold]


def install_standard_parameters(*, effective_from: date) -> None:
    with books_locked():
        if not Parameters.objects.exists():
            Parameters.objects.create(
                effective_from=effective_from, session_end=time(18), margin_multiplier=2, call_term_days=1
            )


def due_days(*, through: date, stamp: Stamp) -> list[date]:
    """Working days not yet cleared, from the earliest first trading day up to `through` or today."""
    latest = selectors.latest_session()
    first = latest.date + ONE_DAY if latest else earliest_trading_day()
    if first is None:
        raise Refused(_("There is nothing to clear yet: import the series first."))
    last = min(through, timezone.localdate(stamp.at))
    return list(calendar_covering(Calendar.BELARUS, [first, max(first, last)]).working_days(first, last))


def clear_day(
    *, day: date, stamp: Stamp, acceptance: Acceptance = NO_ACCEPTANCE, progress: Progress = silent
) -> Cleared | None:
    """Run the day's session in one transaction. None if it has run already; `Held` if it cannot post yet."""
    with books_locked():
        if selectors.standing_sessions().filter(date=day).exists():
            return None
        _require_next(day, stamp)
        set_for_transaction(_SESSION_SETTINGS)
        work = steps()
        progress(f"{day}: " + _("checks"), 0, len(work) + 1)
        plan = plan_session(day=day, previous=selectors.latest_session(), stamp=stamp)
        if standing := [hold for hold in plan.holds if not acceptance.covers(hold)]:
            raise Held(day, standing)
        if plan.holds and not acceptance.reason.strip():
            raise Refused(_("Accepting a hold needs a reason."))
        plan.session.save()
        AcceptedHold.objects.bulk_create(
            AcceptedHold(session=plan.session, check_name=hold.check, detail=hold.detail, reason=acceptance.reason)
            for hold in plan.holds
        )
        for done, (name, step) in enumerate(work, 1):
            progress(f"{day}: {name}", done, len(work) + 1)
            step(plan)
    return Cleared(plan.session, plan.holds)


def clear_through(
    *, day: date, stamp: Stamp, acceptance: Acceptance = NO_ACCEPTANCE, progress: Progress = silent
) -> Iterator[Cleared]:
    """Run each due session in turn. Each commits before it is yielded, so a hold keeps those before it."""
    finished = 0

    def overall(label: str, done: int, total: int) -> None:
        progress(label, finished * total + done, (finished + len(days)) * total)

    while days := due_days(through=day, stamp=stamp):
        if cleared := clear_day(day=days[0], stamp=stamp, acceptance=acceptance, progress=overall):
            acceptance = acceptance.after(cleared.accepted)
            yield cleared
        finished += 1


def _require_next(day: date, stamp: Stamp) -> None:
    due = due_days(through=day, stamp=stamp)
    if due[:1] == [day]:
        return
    if day > timezone.localdate(stamp.at):
        raise Refused(_("{day} has not come yet in Minsk.").format(day=day))
    if day in due:
        raise Refused(
            _("Sessions run in date order, and {first} is not cleared yet. Run: troy clear --through {day}").format(
                first=due[0], day=day
            )
        )
    if day < (earliest_trading_day() or day):
        raise Refused(
            _("{day} is before the first trading day, {first}.").format(day=day, first=earliest_trading_day())
        )
    raise Refused(_("{day} is not a working day, so it has no session.").format(day=day))
