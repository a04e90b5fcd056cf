"""Checks that the stored backtest of accounts is what the sessions give."""

from clearing.risk.accounts import tried
from clearing.risk.models import AccountsTrial
from exchange.core.differences import require_fields
from exchange.core.words import _


def check_trials() -> None:
    for row in AccountsTrial.objects.select_related("session", "later").order_by("id"):
        again, place = tried(row.session, row.later), _("Backtest of {day}").format(day=row.session.date)
        require_fields(place, row, {name: getattr(again, name) for name in AccountsTrial.FIGURES})


CHECKS = [check_trials]
