"""What the commodity markets do by the clock."""

from datetime import datetime

from celery import shared_task
from django.utils import timezone

from clearing.collateral.services import remind_of_refunds
from clearing.schedule.failures import tell_of_failure
from contracts.registry.notices import remind
from contracts.signatures.services import warn_of_lapses
from exchange.auctions import sessions as auctions
from exchange.core.locks import alone
from exchange.core.stamp import Stamp
from exchange.corridors import services as corridors
from exchange.notices.services import send_queued


def advance_corridors(*, now: datetime) -> None:
    corridors.advance(stamp=Stamp("troy:schedule", now))


def advance_auctions(*, now: datetime) -> None:
    auctions.advance(stamp=Stamp("troy:schedule", now))


@shared_task(name="troy.commodities")
def commodities() -> None:
    """Like the clearing day's tick, it looks at the books and does what is due."""
    with alone("commodities") as mine:
        for step in (
            (advance_corridors, advance_auctions, remind, remind_of_refunds, warn_of_lapses, send_queued)
            if mine
            else ()
        ):
            try:
                step(now=timezone.now())
            except Exception as error:  # One broken step must not stop the rest.
                tell_of_failure(step.__name__, error, timezone.now())
