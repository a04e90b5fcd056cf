from dataclasses import dataclass, field
from datetime import date

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from clearing.schedule.models import Run
from clearing.schedule.runs import request_run
from clearing.schedule.selectors import awaits_trades, expected_calls, trades_are_arriving
from clearing.sessions import selectors as sessions
from clearing.sessions.rehearsals import ExpectedCall
from clearing.sessions.rules import Check
from clearing.sessions.services import next_plan, next_session_day, require_next
from exchange.api import fields
from exchange.api.shapes import shape
from exchange.api.views import ApiView, reply
from exchange.core.errors import NotFound
from exchange.core.tasks import TASK_QUEUE
from exchange.core.words import _
from exchange.tokens.rules import Scope
from exchange.trades.selectors import is_closed


@dataclass(frozen=True)
class HoldInfo:
    check: Check
    detail: str


@dataclass(frozen=True)
class NextSession:
    """`holds` is empty until the day has come. With `awaits_trades`, the schedule will not run it yet."""

    date: date | None
    trading_closed: bool
    holds: list[HoldInfo]
    awaits_trades: bool = False


@dataclass(frozen=True)
class RunInfo:
    """`error` says why it is held or failed. `totals` are those of a dry run of a day that was not cleared, and
    `calls` are the 50 largest that it would make."""

    number: int
    date: date
    dry_run: bool
    state: Run.State
    error: str
    totals: sessions.Totals | None
    calls: list[ExpectedCall] = field(default_factory=list)

    @classmethod
    def of(cls, run: Run) -> "RunInfo":
        totals = sessions.Totals(**run.totals) if run.totals else None
        return cls(run.pk, run.date, run.dry_run, Run.State(run.state), run.error, totals, expected_calls(run))


class RunBody(fields.Body):
    date = fields.Day()
    dry_run = fields.Flag(default=False, help_text="Only work out the totals, as if every hold were accepted.")


class _OfSessions(ApiView):
    scopes = {"get": [Scope.READ, Scope.SESSIONS]}
    exchange_only = True


class Next(_OfSessions):
    heavy = True

    @extend_schema(responses=shape(NextSession))
    def get(self, request: Request) -> HttpResponse:
        """The next session, and what would hold it."""
        day, plan = next_session_day(), next_plan(stamp=self.stamp)
        holds = sessions.unwaived(plan.session, plan.holds) if plan else []
        return reply(
            NextSession(
                date=day,
                trading_closed=bool(day and is_closed(day)),
                holds=[HoldInfo(hold.check, hold.sentence) for hold in holds],
                awaits_trades=bool(day and (awaits_trades(day) or trades_are_arriving(day, self.stamp.at))),
            )
        )


class Runs(_OfSessions):
    scopes = {"post": [Scope.SESSIONS]}

    @extend_schema(request=RunBody, responses={202: shape(RunInfo)})
    def post(self, request: Request) -> HttpResponse:
        """Have a worker run a session.

        Follow it at `/runs/{number}`. Safe to retry: a day that is already cleared is left as it is.
        """
        given = self.body(RunBody)
        if not sessions.standing_sessions().filter(date=given["date"]).exists():
            require_next(given["date"], self.stamp)
        run = request_run(day=given["date"], dry_run=given["dry_run"], stamp=self.stamp)
        enqueue = TASK_QUEUE()
        enqueue("troy.perform_runs")  # If the broker is down, the next tick finds it.
        return reply(RunInfo.of(run), 202)


class OneRun(_OfSessions):
    @extend_schema(responses=shape(RunInfo))
    def get(self, request: Request, number: int) -> HttpResponse:
        """How a run went."""
        run = Run.objects.filter(pk=number).first()
        if run is None:
            raise NotFound(_("There is no run {number}.").format(number=number))
        return reply(RunInfo.of(run))
