"""Why a session cannot post yet, and staff's leave to go on regardless."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Max, QuerySet

from clearing.sessions.models import Settlement
from clearing.sessions.rules import Check
from exchange.core.errors import Refused
from exchange.core.words import _, figure
from exchange.marketdata.rules import Lookup
from exchange.trades.models import Trade

TRADES_NAMED = 20


@dataclass(frozen=True)
class SessionHold:
    check: Check
    subject: str  # The same for the same cause, on whichever day it holds.
    detail: str
    way_out: str  # On the command line.
    if_accepted: str
    can_accept: bool = True
    missing_day: date | None = None
    asset: str = ""
    trades: tuple[Trade, ...] = ()  # The first few that are beyond the limit.

    @property
    def brief(self) -> str:
        if not self.trades:
            return self.detail
        return _("{series} traded beyond its price limit.").format(series=self.trades[0].series)

    @property
    def sentence(self) -> str:
        return self.detail[0].upper() + self.detail[1:]


@dataclass(frozen=True)
class Acceptance:
    checks: frozenset[Check] = frozenset()
    reason: str = ""
    # Once a check's holds are accepted, the leave extends to those causes only: staff have seen no others.
    granted: frozenset[tuple[Check, str]] = frozenset()

    def covers(self, hold: SessionHold) -> bool:
        spent = any(check == hold.check for check, _subject in self.granted)
        return (
            hold.can_accept and hold.check in self.checks and (not spent or (hold.check, hold.subject) in self.granted)
        )

    def after(self, holds: Sequence[SessionHold]) -> "Acceptance":
        return Acceptance(self.checks, self.reason, self.granted | {(hold.check, hold.subject) for hold in holds})


class Held(Refused):
    def __init__(self, day: date, holds: Sequence[SessionHold]) -> None:
        self.day, self.holds = day, holds
        lines = [_("The session of {day} is held. Nothing was posted for it.").format(day=day)]
        for hold in holds:
            lines += [f"  {hold.check}: {hold.detail}", f"    {hold.way_out} {hold.if_accepted}"]
        if all(hold.can_accept for hold in holds):
            flags = " ".join(f"--accept {check}" for check in dict.fromkeys(hold.check for hold in holds))
            lines.append(
                _('To clear the day as it is: troy clear {day} {flags} --reason "why"').format(day=day, flags=flags)
            )
        super().__init__("\n".join(lines))


def missing_rate(lookup: Lookup) -> SessionHold:
    return SessionHold(
        Check.MISSING_RATE,
        str(lookup.missing),
        _("no USD/BYN rate is recorded for {day}.").format(day=lookup.missing),
        _("Import it, or `none` if none was set."),
        _stand_in(lookup),
        missing_day=lookup.missing,
        can_accept=lookup.value is not None,
    )


def missing_fixing(asset: str, lookup: Lookup) -> SessionHold:
    return SessionHold(
        Check.MISSING_FIXING,
        f"{asset} {lookup.missing}",
        _("no {asset} fixing is recorded for {day}.").format(asset=asset, day=lookup.missing),
        _("Import it, or `none` if none was published."),
        _stand_in(lookup),
        missing_day=lookup.missing,
        asset=asset,
        can_accept=lookup.value is not None,
    )


def missing_risk_parameters(asset: str, day: date) -> SessionHold:
    return SessionHold(
        Check.MISSING_RISK_PARAMETERS,
        f"{asset} {day}",
        _("no risk parameters of {asset} are in force on {day}.").format(asset=asset, day=day),
        _("Import them with: troy import risk-parameters FILE."),
        _("Without them its positions have no margin, so this hold cannot be accepted."),
        missing_day=day,
        asset=asset,
        can_accept=False,
    )


def _stand_in(lookup: Lookup) -> str:
    if lookup.value is None:
        return _("There is no earlier one to use instead.")
    return _("Accepting the hold uses {value} of {day}.").format(value=figure(lookup.value), day=lookup.day)


def price_limit(settlement: Settlement, beyond: QuerySet[Trade]) -> SessionHold:
    found = beyond.aggregate(count=Count("id"), newest=Max("id"))
    first = list(beyond[:TRADES_NAMED])
    named = [f"{trade} @ {figure(trade.price_ticks * settlement.tick, 2)}" for trade in first]
    return SessionHold(
        Check.PRICE_LIMIT,
        # With the newest trade in it, leave to pass this hold does not cover one that arrives later.
        f"{settlement.series} {first[0].date} #{found['newest']}",
        _(
            "{series} traded further than {limit} from the previous price {previous} (trades: {count}): {examples}."
        ).format(
            series=settlement.series,
            limit=figure(settlement.price_limit, 2),
            previous=figure(settlement.previous_price, 2),
            count=found["count"],
            examples="; ".join(named + (["…"] if found["count"] > len(named) else [])),
        ),
        _('Cancel each wrong trade with: troy trade cancel ID --reason "why"'),
        _("Accepting the hold clears these trades as they are."),
        trades=tuple(first),
    )
