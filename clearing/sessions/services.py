from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time
from time import monotonic

from django.db import connection, transaction
from django.utils import timezone

from clearing.sessions import activity, selectors
from clearing.sessions.holds import Acceptance, Held, SessionHold
from clearing.sessions.listing import start_listing
from clearing.sessions.models import AcceptedHold, Duration, Parameters, Session, Waiver
from clearing.sessions.planning import Plan, plan_session
from clearing.sessions.rehearsals import Rehearsal, rehearsal_of
from clearing.sessions.rules import Check
from clearing.sessions.steps import steps
from exchange.audit import services as audit
from exchange.calendars.models import Calendar
from exchange.calendars.rules import ONE_DAY
from exchange.calendars.services import calendar_covering
from exchange.core.errors import Refused
from exchange.core.locks import books_locked
from exchange.core.progress import Progress, silent
from exchange.core.sql import FOR_A_DAYS_TRADES, set_for_transaction
from exchange.core.stamp import Stamp
from exchange.core.words import _, local
from exchange.futures.selectors import earliest_trading_day

NO_ACCEPTANCE = Acceptance()
LISTED_ASIDE_FROM = 5_000  # Trades. For fewer, a second connection costs more than it saves.


@dataclass(frozen=True)
class Cleared:
    session: Session
    accepted: list[SessionHold]


def install_standard_parameters(*, effective_from: date) -> None:
    """Store the standard session parameters, unless there are some already."""
    with books_locked():
        if not Parameters.objects.exists():
            Parameters.objects.create(
                effective_from=effective_from, session_end=time(18), margin_multiplier=2, call_term_days=1
            )


def next_session_day() -> date | None:
    """The first working day that is not cleared, which may be still to come. None until there is a series."""
    latest = selectors.latest_session()
    first = latest.date + ONE_DAY if latest else earliest_trading_day()
    return calendar_covering(Calendar.BELARUS, [first]).on_or_after(first) if first else None


def due_days(*, through: date, stamp: Stamp) -> list[date]:
    """Working days not yet cleared, from the earliest first trading day up to `through` or today."""
    first = next_session_day()
    if first is None:
        raise Refused(_("There is nothing to clear yet: import the series first."))
    last = min(through, timezone.localdate(stamp.at))
    return list(calendar_covering(Calendar.BELARUS, [first, max(first, last)]).working_days(first, last))


def clear_day(
    *, day: date, stamp: Stamp, acceptance: Acceptance = NO_ACCEPTANCE, progress: Progress = silent
) -> Cleared | None:
    """Run the day's session in one transaction. None if it has run already; `Held` if it cannot post yet."""
    has_own_transaction = not connection.in_atomic_block
    with books_locked():
        if selectors.standing_sessions().filter(date=day).exists():
            return None
        require_next(day, stamp)
        started = monotonic()
        set_for_transaction(FOR_A_DAYS_TRADES)
        progress(f"{local(day)}: " + _("checks"), 0, len(steps()) + 1)
        plan = plan_session(day=day, previous=selectors.latest_session(), stamp=stamp)
        accepted = _accepted_holds(plan, acceptance, stamp)
        plan.session.save()
        is_busy = sum(each.trades for each in plan.settlements) >= LISTED_ASIDE_FROM
        work = steps(start_listing(plan.session) if is_busy and has_own_transaction else None)
        for hold in AcceptedHold.objects.bulk_create(accepted):
            audit.record(stamp, "hold.passed", day, check=hold.check_name, cause=hold.detail, reason=hold.reason)
        for done, (name, step) in enumerate(work, 1):
            progress(f"{local(day)}: {name}", done, len(work) + 1)
            activity.announce(day, done, len(work) + 1)
            step(plan)
        Duration.objects.create(session=plan.session, milliseconds=round(1_000 * (monotonic() - started)))
        audit.record(stamp, "session.cleared", day, attempt=plan.session.attempt, seal=plan.session.seal.hash)
    return Cleared(plan.session, plan.holds)


def _accepted_holds(plan: Plan, acceptance: Acceptance, stamp: Stamp) -> list[AcceptedHold]:
    """A row for each of the plan's holds, or `Held` unless every one is accepted or waived."""
    waivers = selectors.waivers(plan.session, plan.holds)
    accepted, standing = [], []
    for hold in plan.holds:
        if waiver := waivers.get(hold):
            reason, actor = waiver.reason, waiver.granted_by
        elif acceptance.covers(hold):
            reason, actor = acceptance.reason, stamp.actor
        else:
            standing.append(hold)
            continue
        if not reason.strip():
            raise Refused(_("Accepting a hold needs a reason."))
        accepted.append(
            AcceptedHold(
                session=plan.session, check_name=hold.check, detail=hold.detail, reason=reason, accepted_by=actor
            )
        )
    if standing:
        raise Held(plan.session.date, standing)
    return accepted


def next_plan(*, stamp: Stamp) -> Plan | None:
    """What the next due session would find if it ran now."""
    day = next_session_day()
    if day is None or day > timezone.localdate(stamp.at):
        return None
    return plan_session(day=day, previous=selectors.latest_session(), stamp=stamp)


def waive_hold(*, day: date, attempt: int, subject: str, reason: str, stamp: Stamp) -> SessionHold:
    """Let the coming session pass a hold that it has now, whoever runs it."""
    with books_locked():
        plan = next_plan(stamp=stamp)
        current = plan and (plan.session.date, plan.session.attempt) == (day, attempt)
        holds = selectors.unwaived(plan.session, plan.holds) if plan and current else []
        hold = next((hold for hold in holds if hold.subject == subject and hold.can_accept), None)
        if hold is None:
            raise Refused(_("The session of {day} no longer has that hold.").format(day=day))
        Waiver.objects.create(
            date=day, attempt=attempt, check_name=hold.check, subject=subject, reason=reason, granted_by=stamp.actor
        )
        audit.record(stamp, "hold.accepted", day, check=hold.check, cause=hold.detail, reason=reason)
    return hold


def rehearse(*, day: date, stamp: Stamp) -> Rehearsal | None:
    """What the session would give with its holds accepted, or None if it has run. Nothing is stored."""
    with books_locked():
        cleared = clear_day(day=day, stamp=stamp, acceptance=Acceptance(frozenset(Check), "dry run"))
        found = rehearsal_of(cleared.session, cleared.accepted) if cleared else None
        transaction.set_rollback(True)
    return found


def rehearse_day(*, day: date, stamp: Stamp) -> selectors.Totals | None:
    """Only the totals of `rehearse`."""
    found = rehearse(day=day, stamp=stamp)
    return found.totals if found else None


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


def require_next(day: date, stamp: Stamp) -> None:
    """Refuse, with the reason, unless this is the next day to be cleared."""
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
