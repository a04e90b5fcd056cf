"""What has come in for the next session, and what has not."""

from dataclasses import dataclass

from django.db.models import Q

from clearing.cash.models import CashMovement
from clearing.sessions.planning import Plan
from exchange.core.amounts import RATE_PLACES, padded
from exchange.core.labels import label, word
from exchange.core.words import _, grouped
from exchange.futures.models import Instrument
from exchange.intake.numbers import NONE
from exchange.marketdata.models import Fixing, Rate, StaffPrice


@dataclass(frozen=True)
class Arrival:
    name: str
    value: str
    source: str = ""
    state: str = "here"  # Or "missing", if the session needs it; or "absent", if it does not.


def arrivals(plan: Plan) -> list[Arrival]:
    session, day = plan.session, plan.session.date
    lacking = {hold.asset for hold in plan.holds if hold.missing_day == day}

    def quote(name: str, row: Rate | Fixing | None, asset: str) -> Arrival:
        if row is None:
            return (
                Arrival(name, _("missing"), state="missing")
                if asset in lacking
                else Arrival(name, _("not needed"), state="absent")
            )
        value = padded(row.rate, RATE_PLACES) if isinstance(row, Rate) and row.rate else getattr(row, "price", None)
        return Arrival(name, grouped(padded(value) if asset else value) if value else word(NONE), word(row.source))

    def counted(name: str, count: int) -> Arrival:
        return Arrival(name, grouped(count), state="here" if count else "absent")

    fixings = {row.instrument_id: row for row in Fixing.objects.filter(date=day)}
    cash = CashMovement.objects.filter(date__lte=day, replaced_by=None)
    if session.previous:
        cash = cash.filter(Q(date__gt=session.previous.date) | Q(id__gt=session.previous.last_cash_id))
    return [
        quote(_("USD/BYN rate"), Rate.objects.filter(date=day).first(), ""),
        *(
            quote(_("{asset} fixing").format(asset=metal), fixings.get(metal.pk), metal.code)
            for metal in Instrument.objects.order_by("code")
        ),
        counted(label("kind:trades"), sum(settlement.trades for settlement in plan.settlements)),
        counted(label("kind:cash"), cash.count()),
        counted(label("kind:prices"), StaffPrice.objects.filter(date=day).count()),
    ]
