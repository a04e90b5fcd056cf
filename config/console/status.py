"""Where the clearing day stands, in one line, and what else needs staff's eye."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from clearing.bank import selectors as bank
from clearing.collateral import selectors as collateral
from clearing.funds.models import Withdrawal
from clearing.schedule import selectors as schedule
from clearing.schedule.models import Run
from clearing.sessions import activity, selectors
from clearing.sessions.holds import Hold
from clearing.sessions.planning import Plan
from clearing.sessions.services import due_days, next_plan, next_session_day
from contracts.registry import selectors as contracts
from contracts.registry.rules import Party
from contracts.signatures import selectors as signatures
from exchange.approvals.services import title_of
from exchange.auctions import selectors as auctions
from exchange.auctions.models import Auction, Order, StoredLot
from exchange.auctions.recording import fault_of
from exchange.calendars.models import Calendar
from exchange.calendars.selectors import unconfirmed_warning, unconfirmed_years
from exchange.console.pages import Button
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.core.words import _
from exchange.corridors.models import Corridor
from exchange.feeds.models import Feed
from exchange.feeds.selectors import last_round
from exchange.feeds.services import base_url
from exchange.futures.selectors import unexecuted_series
from exchange.members.viewers import EXCHANGE
from exchange.notices.services import unsent


@dataclass
class Status:
    tone: str  # good, waiting, running or bad.
    line: str
    more: str = ""
    percent: int = 0
    plan: Plan | None = None
    holds: list[Hold] = field(default_factory=list)


def running() -> Status | None:
    if busy := activity.current():
        return Status("running", _("The session of {day} is running.").format(day=busy.day), percent=busy.percent)
    if queued := Run.objects.filter(state=Run.State.QUEUED).first():
        return Status("running", _("The session of {day} is waiting for a worker.").format(day=queued.date))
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


def _of_due_day(plan: Plan, holds: list[Hold], now: datetime) -> tuple[str, str]:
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
    if request := schedule.awaited_request(day):
        return "bad", _("The session of {day} waits for an approval").format(day=day) + f": {title_of(request)}"
    return "waiting", _("The session of {day} is ready to run.").format(day=day)


def concerns(now: datetime) -> list[tuple[str, Button | None]]:
    found: list[tuple[str, Button | None]] = []
    if not schedule.schedule_is_alive(now):
        found.append((_("The schedule is not running, so nothing happens by itself. Start it with troy serve."), None))
    for feed in filter(base_url, Feed):
        for failed in [attempt for attempt in last_round(feed) if attempt.error][:1]:
            said = _("{feed} failed at {at}: {cause}.").format(feed=feed.label, at=failed.at, cause=failed.error)
            found.append((said, Button(_("See the reply"), reverse("admin:feeds_fetch_change", args=[failed.pk]))))
    if settings.EMAIL_HOST and (stuck := unsent(now).exclude(error="").last()):
        said = _("Mail is not going out: {cause}").format(cause=stuck.error)
        found.append((said, Button(_("Open"), reverse("admin:notices_notice_changelist"))))
    found += (*_of_money(), *_of_commodities(now))
    day = next_session_day() or timezone.localdate(now)
    years = {day.year, *unexecuted_series().values_list("year", flat=True)}
    for year in (*unconfirmed_years(Calendar.BELARUS, years), *unconfirmed_years(Calendar.LONDON, years)):
        found.append(
            (
                unconfirmed_warning(year),
                Button(_("Check it"), reverse("admin:calendars_calendaryear_change", args=[year.pk])),
            )
        )
    return found


def _of_money() -> Iterator[tuple[str, Button]]:
    def opening(model: str) -> Button:
        return Button(_("Open"), reverse(f"admin:{model}_changelist"))

    if waiting := Withdrawal.objects.filter(state=Withdrawal.State.PENDING).count():
        yield _("Withdrawals that wait for a supervisor: {count}.").format(count=waiting), opening("funds_withdrawal")
    if queued := bank.queue().count():
        said = _("Payments that could not be matched wait in the queue: {count}.")
        yield said.format(count=queued), opening("bank_bankline")
    for result in bank.reconciliations(most=1):
        if result.difference:
            yield result.sentence, opening("bank_bankstatement")


def _of_commodities(now: datetime) -> Iterator[tuple[str, Button]]:
    waiting, refunds = contracts.by_due(contracts.open_contracts(EXCHANGE)), collateral.refund_queue(now=now)
    counts = {
        _("Contracts to register: {count}."): sum(term.party == Party.EXCHANGE for _row, term in waiting),
        _("Contracts that are overdue: {count}."): sum(
            term.has_passed(row.deal.market.day_at(now)) for row, term in waiting
        ),
        _("Payments of collateral to make: {count}."): len(refunds),
        _("Of those, overdue: {count}."): sum(hold.overdue for hold in refunds),
    }
    if any(counts.values()):
        yield (
            " ".join(said.format(count=count) for said, count in counts.items() if count),
            Button(_("Open"), reverse("admin:queues")),
        )
    for state, said in (
        ("draft", _("Corridors that wait for approval: {count}.")),
        ("approved", _("Corridors to publish: {count}.")),
    ):
        if count := Corridor.objects.filter(state=state).count():
            yield said.format(count=count), Button(_("Open"), reverse("admin:corridors_corridor_changelist"))
    if count := Order.objects.filter(state=Order.State.UNREVIEWED).count():
        yield (
            _("Orders to review first: {count}.").format(count=count),
            Button(_("Open"), reverse("admin:auctions_order_changelist")),
        )
    for lot in StoredLot.objects.exclude(fault="").exclude(content__status="annulled"):
        yield (
            "{subject}: {body}".format(**vars(fault_of(lot))),
            Button(_("Open"), reverse("admin:auctions_auction_change", args=[lot.auction_id])),
        )
    for row in auctions.auctions().filter(state=Auction.State.RUNNING):
        yield (
            _("Auction {number} is under way.").format(number=row),
            Button(_("Open"), reverse("admin:auctions_auction_change", args=[row.pk])),
        )
    for authority in signatures.lapsing_lists(now):
        yield (
            signatures.list_warning(authority),
            Button(_("Open"), reverse("admin:signatures_revocationlist_changelist")),
        )
