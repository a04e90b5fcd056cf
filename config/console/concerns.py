"""What needs staff's eye, beside the clearing day."""

from collections.abc import Iterator
from datetime import datetime

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from clearing.bank import selectors as bank
from clearing.collateral import selectors as collateral
from clearing.funds.models import Withdrawal
from clearing.schedule import selectors as schedule
from clearing.schedule.expiries import awaiting_fixing, expiry_warning
from clearing.sessions.selectors import fixing_cut_off
from clearing.sessions.services import next_session_day
from contracts.fulfilment import deal_reports
from contracts.registry import selectors as contracts
from contracts.signatures import selectors as signatures
from exchange.auctions import selectors as auctions
from exchange.auctions.models import Auction, Order, StoredLot
from exchange.auctions.recording import fault_of
from exchange.calendars.models import Calendar
from exchange.calendars.selectors import unconfirmed_warning, unconfirmed_years
from exchange.coal import selectors as coal
from exchange.coal.clock import obstacle
from exchange.coal.notices import no_agency_warning
from exchange.console.pages import Button
from exchange.core.words import _, local
from exchange.corridors.models import Corridor
from exchange.feeds.models import Feed
from exchange.feeds.selectors import last_round
from exchange.feeds.services import base_url
from exchange.futures.selectors import unexecuted_series
from exchange.notices.services import refused, unsent
from exchange.users.models import Role

# Where each narrow role does its work.
_OWN_PAGES = {
    Role.REGISTRAR: ("/queues/",),
    Role.ANALYST: ("/corridors/",),
    Role.CHAIR: ("/corridors/",),
    Role.AUCTIONEER: ("/auctions/", "/coal/"),
}


def own_first(found: list[tuple[str, Button | None]], role: str) -> list[tuple[str, Button | None]]:
    own = _OWN_PAGES.get(Role(role), ())
    return sorted(found, key=lambda each: not (each[1] and each[1].url.startswith(own)))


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
    if count := refused(now).count():
        said = _("Mail that the server has refused for good in the last three days: {count}.").format(count=count)
        found.append(
            (said, Button(_("Open"), reverse("admin:notices_notice_changelist", query={"refused_at__isnull": "False"})))
        )
    found += (*_of_expiries(now), *_of_money(), *_of_commodities(now), *_of_coal(now))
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


def _of_expiries(now: datetime) -> Iterator[tuple[str, Button]]:
    """Until the cut-off. After it, the hold says the same."""
    today = timezone.localdate(now)
    cut_off = fixing_cut_off(today)
    for series in awaiting_fixing(today) if cut_off and now < cut_off else ():
        which = {"date": str(local(today)), "asset": series.instrument.code}
        yield expiry_warning(series), Button(_("Enter the fixing"), reverse("admin:marketdata_fixing_add", query=which))


def _of_money() -> Iterator[tuple[str, Button]]:
    def opening(model: str) -> Button:
        return Button(_("Open"), reverse(f"admin:{model}_changelist"))

    if waiting := Withdrawal.objects.filter(state=Withdrawal.State.PENDING).count():
        yield _("Withdrawals that wait for a supervisor: {count}.").format(count=waiting), opening("funds_withdrawal")
    if queued := bank.queue().count():
        said = _("Payments that could not be matched wait in the queue: {count}.")
        yield said.format(count=queued), opening("bank_bankline")
    for result in bank.latest_reconciliations():
        if result.difference:
            yield result.sentence, opening("bank_bankstatement")


def _of_commodities(now: datetime) -> Iterator[tuple[str, Button]]:
    waiting, payments = contracts.open_counts(now), collateral.payment_counts(now)
    counts = {
        _("Contracts to register: {count}."): waiting.to_register,
        _("Contracts that are overdue: {count}."): waiting.overdue,
        _("Payments of collateral to make: {count}."): payments.to_make,
        _("Of those, overdue: {count}."): payments.overdue,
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


def _of_coal(now: datetime) -> Iterator[tuple[str, Button | None]]:
    if suspended := coal.suspension():
        said = _("Trading in coal is suspended: {reason}").format(reason=suspended.reason)
        yield said, Button(_("Open"), reverse("admin:coal_coalsession_changelist"))
    for row in coal.sessions().filter(state=Auction.State.RUNNING):
        yield (
            _("Coal session {number} is under way.").format(number=row),
            Button(_("Open"), reverse("admin:coal_coalsession_change", args=[row.pk])),
        )
    coming = coal.sessions().filter(state=Auction.State.SCHEDULED)
    for row in () if suspended else coming.order_by("specification_id", "starts_at").distinct("specification_id"):
        if why := obstacle(row, row.starts_at):
            yield why, Button(_("Open"), reverse("admin:coal_coalsession_change", args=[row.pk]))
    if not settings.TROY_COAL_AGENCY_MAIL and coming.filter(any_hour=False).exists():
        yield no_agency_warning(), None
    if count := deal_reports.unsigned().count():
        yield (
            _("Reports of coal deals to sign: {count}.").format(count=count),
            Button(_("Open"), reverse("admin:queues")),
        )
