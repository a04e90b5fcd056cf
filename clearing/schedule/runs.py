"""Sessions that staff start from the console."""

import logging
from dataclasses import asdict
from datetime import date, datetime

from clearing.schedule.failures import one_line
from clearing.schedule.models import Run
from clearing.sessions.holds import Held
from clearing.sessions.services import clear_day, rehearse
from exchange.audit import services as audit
from exchange.core.locks import alone
from exchange.core.records import to_data
from exchange.core.stamp import Stamp

log = logging.getLogger("troy.schedule")


def request_run(*, day: date, dry_run: bool, stamp: Stamp) -> Run:
    """A second press of the button finds the first one's request."""
    waiting = Run.objects.filter(date=day, dry_run=dry_run, state=Run.State.QUEUED).first()
    if waiting is None:
        audit.record(stamp, "session.dry-run-requested" if dry_run else "session.requested", day)
    return waiting or Run.objects.create(date=day, dry_run=dry_run, requested_by=stamp.actor, requested_at=stamp.at)


def perform_runs(*, now: datetime) -> None:
    """A run whose worker died is still queued, and the next call takes it up."""
    with alone("runs") as mine:
        while mine and (run := Run.objects.filter(state=Run.State.QUEUED).order_by("id").first()):
            stamp = Stamp(run.requested_by, now)
            try:
                if not run.dry_run:
                    clear_day(day=run.date, stamp=stamp)
                elif found := rehearse(day=run.date, stamp=stamp):
                    run.totals, run.calls = asdict(found.totals), to_data(found.calls)
                run.state = Run.State.DONE
            except Held as held:
                run.state, run.error = Run.State.HELD, " ".join(hold.sentence for hold in held.holds)
            except Exception as error:  # Whatever it is, staff must see it and the queue must move on.
                log.exception("session.failed", extra={"day": str(run.date)})
                run.state, run.error = Run.State.FAILED, one_line(error)
            run.save()
