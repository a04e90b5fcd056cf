"""All that waits for a person, in one list: what is urgent first, then decisions, then the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.urls import reverse

from clearing.funds.members import pending_withdrawals
from clearing.schedule.selectors import awaits_staff, clears_empty_days
from clearing.sessions.rules import Check
from config.console.concerns import concerning_tasks
from config.console.status import Status, status
from config.console.tasks import SUPERVISORS, Task, opening
from exchange.approvals.models import Proposal
from exchange.approvals.services import title_of
from exchange.console.pages import Button
from exchange.core.stamp import Stamp
from exchange.core.words import _, grouped
from exchange.feeds.selectors import alert_sentence, open_alerts
from exchange.users.models import User

EACH_KIND = 20  # So many of one kind are listed, and the rest are counted.


@dataclass(frozen=True)
class Inbox:
    own: list[Task]
    others: list[Task]


def inbox_of(user: User, now: datetime, day: Status | None = None) -> Inbox:
    """`day` spares working the day's status out again, for a page that has it."""
    found = [
        *_session(day or status(Stamp(user.username, now))),
        *_requests(),
        *_withdrawals(),
        *_alerts(),
        *concerning_tasks(now),
        *_policy(),
    ]
    found.sort(key=lambda task: not task.is_urgent)
    return Inbox([task for task in found if task.is_for(user)], [task for task in found if not task.is_for(user)])


def _session(day: Status) -> Iterator[Task]:
    """Before the cut-off a rate or a fixing is only still to come, but a trade beyond the limit will not go away."""
    topic, button = _("Session"), Button(_("Resolve"), reverse("admin:today") + "#session")
    if day.tone == "bad" or (day.plan and awaits_staff(day.plan.session.date)):
        yield Task(topic, day.line, button, is_urgent=True)
    elif day.plan:
        for hold in (each for each in day.holds if each.check == Check.PRICE_LIMIT):
            said = _("The session of {day} will be held: {cause}").format(day=day.plan.session.date, cause=hold.brief)
            yield Task(topic, said, button, is_urgent=True)


def _requests() -> Iterator[Task]:
    topic, pending = _("Approval"), Proposal.objects.filter(state=Proposal.State.PENDING)
    for row in pending.defer("content").select_related("proposed_by").order_by("id")[:EACH_KIND]:
        button = Button(_("Review"), reverse("admin:approvals_proposal_change", args=[row.pk]))
        yield Task(topic, title_of(row), button, SUPERVISORS, author=row.author, since=row.proposed_at)
    yield from _rest(topic, pending.count(), "approvals_proposal_changelist")


def _withdrawals() -> Iterator[Task]:
    topic, said = _("Withdrawal"), _("{member} asks for {amount} BYN from {account}.")
    for row in pending_withdrawals().select_related("account", "member").order_by("id")[:EACH_KIND]:
        text = said.format(member=row.member.name, amount=grouped(row.amount.amount), account=row.account)
        button = Button(_("Review"), reverse("admin:funds_withdrawal_change", args=[row.pk]))
        yield Task(topic, text, button, SUPERVISORS, since=row.requested_at)
    yield from _rest(topic, pending_withdrawals().count(), "funds_withdrawal_changelist")


def _rest(topic: str, count: int, page: str) -> Iterator[Task]:
    if count > EACH_KIND:
        yield Task(topic, _("And {count} more.").format(count=count - EACH_KIND), opening(page), SUPERVISORS)


def _alerts() -> Iterator[Task]:
    for alert in open_alerts()[:EACH_KIND]:
        button = Button(_("Dismiss"), reverse("admin:dismiss", args=[alert.pk]))
        yield Task(_("Feed"), alert_sentence(alert), button, is_urgent=True, posts=True)


def _policy() -> Iterator[Task]:
    if clears_empty_days():
        said = _("The schedule clears a day even if none of its trades have come, and then refuses them.")
        yield Task(
            _("Set-up"), said, Button(_("Wait for trades from now on"), reverse("admin:await_trades")), posts=True
        )
