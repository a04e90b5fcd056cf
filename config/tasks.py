"""What the commodity markets do by the clock."""

from datetime import datetime

from celery import shared_task
from django.utils import timezone

from clearing.collateral.services import remind_of_refunds
from clearing.schedule.failures import tell_of_failure
from contracts.fulfilment.deal_reports import make_reports
from contracts.registry.notices import remind
from contracts.signatures.fetching import fetch_due_aside
from contracts.signatures.services import warn_of_lapses
from exchange.auctions import sessions as auctions
from exchange.coal import clock as coal_clock
from exchange.coal import offering
from exchange.coal.monthly import tell_committee
from exchange.core.locks import alone
from exchange.core.stamp import Stamp
from exchange.corridors import services as corridors
from exchange.notices.services import send_queued


def advance_corridors(*, now: datetime) -> None:
    corridors.advance(stamp=Stamp("troy:schedule", now))


def advance_auctions(*, now: datetime) -> None:
    auctions.advance(stamp=Stamp("troy:schedule", now))


def advance_coal(*, now: datetime) -> None:
    coal_clock.advance(now=now)


def remind_coal_sellers(*, now: datetime) -> None:
    offering.remind(now=now)


def fetch_revocation_lists(*, now: datetime) -> None:
    fetch_due_aside(now=now, clock=timezone.now)


STEPS = (
    advance_corridors,
    advance_auctions,
    advance_coal,
    make_reports,
    remind_coal_sellers,
    tell_committee,
    remind,
    remind_of_refunds,
    fetch_revocation_lists,
    warn_of_lapses,
    send_queued,
)


@shared_task(name="troy.commodities")
def commodities() -> None:
    """Like the clearing day's tick, it looks at the books and does what is due."""
    with alone("commodities") as mine:
        for step in STEPS if mine else ():
            try:
                step(now=timezone.now())
            except Exception as error:  # One broken step must not stop the rest.
                tell_of_failure(step.__name__, error, timezone.now())
