"""What has come in for the next session, and what has not."""

from dataclasses import dataclass
from decimal import Decimal

from clearing.sessions.planning import Plan
from clearing.sessions.selectors import due_cash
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
    day = plan.session.date
    lacking = {hold.asset for hold in plan.holds if hold.missing_day == day}

    def unrecorded(name: str, asset: str = "") -> Arrival:
        if asset in lacking:
            return Arrival(name, _("missing"), state="missing")
        return Arrival(name, _("not needed"), state="absent")

    name, rate = _("USD/BYN rate"), Rate.objects.filter(date=day).first()
    found: list[Arrival] = [_quoted(name, rate.rate, RATE_PLACES, rate.source) if rate else unrecorded(name)]
    fixings = {row.instrument_id: row for row in Fixing.objects.filter(date=day)}
    for metal in Instrument.objects.order_by("code"):
        title, fixing = _("{asset} fixing").format(asset=metal), fixings.get(metal.pk)
        found.append(_quoted(title, fixing.price, 2, fixing.source) if fixing else unrecorded(title, metal.code))
    return [
        *found,
        _counted(label("kind:trades"), sum(settlement.trades for settlement in plan.settlements)),
        _counted(label("kind:cash"), due_cash(plan.session).count()),
        _counted(label("kind:prices"), StaffPrice.objects.filter(date=day).count()),
    ]


def _quoted(name: str, value: Decimal | None, places: int, source: str) -> Arrival:
    return Arrival(name, grouped(padded(value, places)) if value else word(NONE), word(source))


def _counted(name: str, count: int) -> Arrival:
    return Arrival(name, grouped(count), state="here" if count else "absent")
