"""Calibrations and backtests on the stored fixings."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from clearing.risk import coverage, rules
from clearing.risk.coverage import Verdict, Zone
from clearing.risk.rules import Fixings, Trial
from exchange.core.amounts import ZERO, round_half_away_from_zero
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.futures.models import Instrument
from exchange.marketdata.models import Fixing

LONGEST_GAP = timedelta(weeks=2)  # A longer one is not a holiday: fixings are missing.
CLAIMED_CHANCE = Decimal(100 - rules.CONFIDENCE_PERCENT) / 100


@dataclass(frozen=True)
class Calibrated:
    """`scan_percent` is the larger of the two windows' figures: of the latest 250 moves, and of the latest `moves`."""

    asset: str
    as_of: date
    scan_percent: Decimal
    short_window: Decimal
    long_window: Decimal
    moves: int
    last_fixing: date
    warnings: list[str]


@dataclass(frozen=True)
class Backtest:
    """A long position is breached by a fall beyond the scan percent, and a short one by a rise. The tests take both
    together. `christoffersen` is on every second day, since neighbouring two-day moves share a day."""

    asset: str
    first_day: date
    last_day: date
    days: int
    breaches_long: int
    breaches_short: int
    mean_scan_percent: Decimal
    kupiec: Verdict
    christoffersen: Verdict
    clustered: bool  # The test is failed because breaches follow each other.
    zone: Zone
    zone_days: int
    zone_breaches: int
    warnings: list[str]

    @property
    def breaches(self) -> int:
        return self.breaches_long + self.breaches_short


def fixings_of(instrument: Instrument, until: date = date.max) -> Fixings:
    rows = Fixing.objects.filter(instrument=instrument, date__lte=until, price__isnull=False).order_by("date")
    return [(day, price) for day, price in rows.values_list("date", "price") if price]


def calibrate(instrument: Instrument, as_of: date) -> Calibrated:
    """The scan percent that the fixings up to a day call for. It only proposes."""
    fixings = fixings_of(instrument, as_of)
    if (figures := rules.calibrated(fixings)) is None:
        said = _(
            "A scan percent needs {least} fixings, and {asset} has {count} up to {day}. Import more of its history."
        )
        least = rules.SHORT_WINDOW + rules.HORIZON
        raise Refused(said.format(least=least, asset=instrument, count=len(fixings), day=as_of))
    used = [day for day, _price in fixings[-figures.moves - rules.HORIZON :]]
    warnings = _gaps([*used, as_of])
    if figures.moves < rules.LONG_WINDOW:
        said = _("There are only {count} moves of the {wanted} that make ten years, so a calm time may set it too low.")
        warnings.append(said.format(count=figures.moves, wanted=rules.LONG_WINDOW))
    windows = (figures.short_window, figures.long_window, figures.moves)
    return Calibrated(instrument.code, as_of, figures.scan_percent, *windows, used[-1], warnings)


def _gaps(days: Sequence[date]) -> list[str]:
    gaps = [(one, other) for one, other in pairwise(days) if other - one > LONGEST_GAP]
    said = _("Gaps of over two weeks between fixings: {count}. The latest is from {first} to {last}.")
    return [said.format(count=len(gaps), first=first, last=last) for first, last in gaps[-1:]]


def trials_of(instrument: Instrument, first_day: date, last_day: date) -> list[Trial]:
    """Refused if the period has none."""
    if first_day > last_day:
        raise Refused(_("The period ends before it starts."))
    if found := rules.trials(fixings_of(instrument), first_day=first_day, last_day=last_day):
        return found
    said = _("{asset} has no day to test in that period. A day needs {least} fixings up to it, and two after it.")
    raise Refused(said.format(asset=instrument, least=rules.SHORT_WINDOW + rules.HORIZON))


def backtest(asset: str, trials: Sequence[Trial]) -> Backtest:
    """What these days say of the calibration."""
    hits = [each.is_breach for each in trials]
    falls = sum(each.change < 0 for each, is_hit in zip(trials, hits, strict=True) if is_hit)
    latest, transitions = hits[-coverage.ZONE_DAYS :], coverage.transitions(hits[:: rules.HORIZON])
    independence = coverage.christoffersen(**transitions)
    return Backtest(
        asset=asset,
        first_day=trials[0].day,
        last_day=trials[-1].day,
        days=len(trials),
        breaches_long=falls,
        breaches_short=sum(hits) - falls,
        mean_scan_percent=round_half_away_from_zero(sum((each.scan_percent for each in trials), ZERO) / len(trials)),
        kupiec=coverage.kupiec(days=len(hits), breaches=sum(hits), chance=CLAIMED_CHANCE),
        christoffersen=independence,
        clustered=not independence.passed and coverage.cluster(**transitions),
        zone=coverage.zone(sum(latest)),
        zone_days=len(latest),
        zone_breaches=sum(latest),
        warnings=_gaps([each.day for each in trials]),
    )
