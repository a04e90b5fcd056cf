"""The one choice that staff make about the schedule."""

from django.db import transaction

from clearing.schedule.models import Policy
from exchange.audit import services as audit
from exchange.core.stamp import Stamp


def start_awaiting_trades(*, stamp: Stamp) -> None:
    """Have an upgraded installation wait for trades, as a new one does. It can only delay, so one person decides."""
    with transaction.atomic():
        if Policy.objects.filter(clears_empty_days=True).update(clears_empty_days=False):
            audit.record(stamp, "schedule.awaits-trades", "schedule")
