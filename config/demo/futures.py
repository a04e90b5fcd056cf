"""Living through the plan: each day's files come in, and its session runs, up to the open day."""

from datetime import datetime, time
from decimal import Decimal

from django.utils import timezone

from clearing.billing.services import issue_due_invoices
from clearing.sessions.selectors import standing_sessions
from clearing.sessions.services import clear_day
from clearing.statements.issuing import due_statements, issue_statement
from config.demo import firms
from config.demo.bank_files import client_bank
from config.demo.loading import load, load_statement, stamp_on
from config.demo.plan import REACH, Day, plan
from exchange.calendars.models import Calendar
from exchange.calendars.services import calendar_covering, confirm_year
from exchange.core.progress import Progress
from exchange.core.stamp import Stamp
from exchange.core.words import _

# Times in Minsk. The session runs just after the cut-off, as the schedule would run it.
FILES_COME, SESSION_RUNS, SERIES_ARE_LISTED = time(16, 20), time(17, 1), time(17, 30)


def open_exchange(now: datetime) -> tuple[list[Day], Stamp]:
    """Confirm the calendars and admit the members. Gives the days to come, and the moment before them."""
    today = timezone.localdate(now)
    calendars = {name: calendar_covering(name, [today - REACH, today + REACH]) for name in Calendar}
    days = plan(timezone.localtime(now), belarus=calendars[Calendar.BELARUS], london=calendars[Calendar.LONDON])
    stamp = stamp_on(calendars[Calendar.BELARUS].before(days[0].date), time(9), now=now)
    for name in Calendar:
        for year in range((today - REACH).year, (today + REACH).year + 1):
            confirm_year(calendar=name, year=year, stamp=stamp)
    load(firms.files(), stamp)
    return days, stamp


def run_days(days: list[Day], *, now: datetime, progress: Progress) -> None:
    parties, at_bank = {firm.name: firm.iban for firm in firms.MEMBERS.values()}, Decimal(0)
    for done, day in enumerate(days):
        progress(_("Sessions"), done, len(days))
        load(day.announced, stamp_on(day.eve, SERIES_ARE_LISTED, now=now))
        load(day.files, arrived := stamp_on(day.date, FILES_COME, now=now))
        if day.payments:
            load_statement(client_bank(day.payments, at_bank, firms.EXCHANGE.iban, parties), arrived)
            at_bank += sum(payment.amount for payment in day.payments)
        if day is not days[-1]:
            clear_day(day=day.date, stamp=(cleared := stamp_on(day.date, SESSION_RUNS, now=now)))
            if day.date.month != days[done + 1].date.month:
                issue_due_invoices(stamp=cleared)


def issue_statements(*, progress: Progress) -> None:
    due, run_at = due_statements(), dict(standing_sessions().values_list("pk", "run_at"))
    for done, (session_id, member_id) in enumerate(due):
        progress(_("Statements"), done, len(due))
        issue_statement(session_id=session_id, member_id=member_id, at=run_at[session_id])
