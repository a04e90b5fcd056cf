"""What a risk committee reads: the Risk page and its PDF."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Exists, OuterRef

from clearing.margin.portfolio.selectors import MetalTerms, OffsetTerms, in_force
from clearing.risk import accounts, history, wording
from clearing.risk.accounts import AccountsDay
from clearing.risk.history import Backtest
from clearing.risk.models import Recalibration
from clearing.risk.rules import Trial
from clearing.sessions.selectors import parameters_on
from exchange.core.amounts import padded, padded_or_none, round_half_away_from_zero
from exchange.core.errors import Refused
from exchange.core.labels import label, word
from exchange.core.records import names_of
from exchange.core.tables import Cell
from exchange.core.words import _, local
from exchange.documents.content import Chapter, Document, Plot, Section, Trace
from exchange.futures.models import Instrument
from exchange.marketdata.models import Fixing
from exchange.members.parties import exchange_name

COLUMNS_DRAWN = 500  # A longer history is drawn by the extremes of each stretch. Every breach is still marked.
ROWS_LISTED = 10
BLUE, GREY, RED = "#285e94", "#9aa3b0", "#dc2626"


@dataclass
class _Metal:
    chapter: Chapter
    warnings: list[str] = field(default_factory=list)
    summary: list[Cell] = field(default_factory=list)


def review(*, first_day: date = date.min, last_day: date = date.max, today: date) -> Document:
    """Call it in a snapshot."""
    if first_day > last_day:
        raise Refused(_("The period ends before it starts."))
    terms, parameters = in_force(today), parameters_on(today)
    own = {each.asset: each for each in terms.metals}
    listed = Instrument.objects.filter(
        Exists(Fixing.objects.filter(instrument=OuterRef("pk")))
    ) | Instrument.objects.filter(code__in=own)
    metals = [_metal(each, own.get(each.code), first_day, last_day, today) for each in listed.order_by("code")]
    days, waiting = accounts.days(first_day, last_day)
    left = _("Sessions that the schedule has yet to test: {count}.").format(count=waiting)
    offsets = [astuple(each) for each in terms.offsets if each.credit_percent]
    columns = (
        "asset",
        "scan_in_force",
        "scan_called_for",
        "spread_percent",
        "tested_days",
        "breaches",
        "covered_percent",
        "zone",
    )
    subtitle = _("As of {day}. Deposit margin is worked out {method}.")
    return Document(
        title=_("Review of margin") + (f": {name}" if (name := exchange_name()) else ""),
        subtitle=subtitle.format(day=today, method=word(parameters.margin_method if parameters else "limits")),
        figures=[],
        sections=[
            Section(_("Metals"), columns, [each.summary for each in metals]),
            Section(label("kind:offsets"), names_of(OffsetTerms), offsets),
            _recalibrations(),
        ],
        warnings=[*(said for each in metals for said in each.warnings), *[left] * bool(waiting)],
        notes=wording.method(),
        upright=True,
        chapters=[*(each.chapter for each in metals), _of_accounts(days)],
    )


def _metal(instrument: Instrument, terms: MetalTerms | None, first_day: date, last_day: date, today: date) -> _Metal:
    asset, said, warnings, called_for = instrument.code, [], [], None
    title = _("{asset}: margin against the moves that followed").format(asset=asset)
    tested: list[Cell] = [None] * 4
    plot, sections = None, []
    try:
        calibrated = history.calibrate(instrument, today)
        called_for = calibrated.scan_percent
        said.append(wording.of_calibration(calibrated))
        warnings += calibrated.warnings
        if terms and terms.scan_percent < called_for:
            low = _("The scan percent in force, {old}, is below the {new} that the fixings call for.")
            warnings.append(low.format(old=terms.scan_percent, new=called_for))
        found = history.backtest(asset, trials := history.trials_of(instrument, first_day, last_day))
        said += wording.of_backtest(found)
        warnings += wording.alarms(found)
        tested = [found.days, found.breaches, wording.covered_percent(found.days, found.breaches), found.zone]
        plot, sections = plot_of(trials), [_largest(trials)]
    except Refused as refusal:
        said.append(str(refusal))
    summary = [
        asset,
        terms.scan_percent if terms else None,
        called_for,
        terms.spread_percent if terms else None,
        *tested,
    ]
    return _Metal(Chapter(title, said, plot, sections), [f"{asset}. {each}" for each in warnings], summary)


def _percent(change: Fraction) -> Decimal:
    return round_half_away_from_zero(Decimal(change.numerator) / change.denominator)


def _largest(trials: Sequence[Trial]) -> Section:
    breaches = sorted(
        (each for each in trials if each.is_breach), key=lambda each: Fraction(each.scan_percent) - abs(each.change)
    )
    rows = [(each.day, each.scan_percent, _percent(each.change)) for each in breaches[:ROWS_LISTED]]
    return Section(_("The largest breaches"), ("date", "scan_percent", "move_percent"), rows)


def plot_of(trials: Sequence[Trial]) -> Plot:
    places, stride = range(len(trials)), -(-len(trials) // COLUMNS_DRAWN)
    stretches = [places[start : start + stride] for start in places[::stride]]
    extremes = sorted({pick(some, key=lambda x: trials[x].change) for some in stretches for pick in (min, max)})
    # The line needs a point only where the percent changes.
    steps = [
        x
        for x in places
        if len({each.scan_percent for each in trials[max(x - 1, 0) : x + 2]}) > 1 or x in (0, places[-1])
    ]
    upper = Trace(label("scan_percent"), BLUE, [(x, trials[x].scan_percent) for x in steps])
    return Plot(
        [str(local(each.day)) for each in trials],
        [
            Trace(
                _("Move in the next two days, %"), GREY, [(x, _percent(trials[x].change)) for x in extremes], thin=True
            ),
            upper,
            replace(upper, points=[(x, -y) for x, y in upper.points]),
            Trace(
                _("Breach"),
                RED,
                [(x, _percent(each.change)) for x, each in enumerate(trials) if each.is_breach],
                dots=True,
            ),
        ],
    )


def _of_accounts(days: Sequence[AccountsDay]) -> Chapter:
    used = [(x, day.used_percent) for x, day in enumerate(days)]
    traces = [
        Trace(_("The worst account's loss as a share of its margin, %"), BLUE, used),
        Trace(_("All of its margin"), GREY, [(x, Decimal(100)) for x in (0, len(days) - 1)]),
        Trace(_("Breach"), RED, [point for point, day in zip(used, days, strict=True) if day.breaches], dots=True),
    ]
    worst = sorted((day for day in days if day.worst_account), key=lambda day: day.used_percent, reverse=True)
    section = Section(_("The closest days"), names_of(AccountsDay), list(map(astuple, worst[:ROWS_LISTED])))
    plot = Plot([str(local(day.date)) for day in days], traces) if days[1:] else None
    title = _("Accounts: margin against what their positions then lost")
    return Chapter(title, wording.of_accounts(days), plot, [section.without("deposit_margin")])


def _recalibrations() -> Section:
    latest = Recalibration.objects.select_related("instrument", "proposal").defer("proposal__content").order_by("-id")
    rows = [
        (
            row.as_of,
            row.instrument.code,
            padded(row.in_use, 0),
            padded_or_none(row.scan_percent, 0),
            row.proposal.state if row.proposal else "too-few-fixings" if row.scan_percent is None else "no-change",
        )
        for row in latest[:ROWS_LISTED]
    ]
    return Section(_("Weekly recalibrations"), ("date", "asset", "scan_in_force", "scan_called_for", "state"), rows)


def of_backtest(found: Backtest, trials: Sequence[Trial]) -> Document:
    """One metal's, for the command line."""
    figures: dict[str, Cell] = {
        "tested_days": found.days,
        "breaches": found.breaches,
        "mean_scan_percent": found.mean_scan_percent,
    }
    chapter = Chapter(_("Results"), wording.of_backtest(found), plot_of(trials), [_largest(trials)])
    return Document(
        title=_("{asset}: margin against the moves that followed").format(asset=found.asset),
        subtitle=_("From {first} to {last}.").format(first=found.first_day, last=found.last_day),
        figures=[(label(name), value) for name, value in figures.items()],
        sections=[],
        warnings=found.warnings,
        notes=wording.method()[:2],
        upright=True,
        chapters=[chapter],
    )
