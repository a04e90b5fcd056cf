"""Calibrations and backtests in plain words."""

from collections.abc import Sequence
from decimal import Decimal

from clearing.risk import coverage
from clearing.risk.accounts import AccountsDay
from clearing.risk.coverage import Zone
from clearing.risk.history import CLAIMED_CHANCE, Backtest, Calibrated
from exchange.core.amounts import ZERO, round_down
from exchange.core.words import _, grouped


def of_calibration(found: Calibrated) -> str:
    return _(
        "As of {as_of}, the fixings of {asset} call for a scan percent of {scan_percent}. Of their two-day moves, 99% "
        "were within {short_window}% among the latest 250, and within {long_window}% among the latest {moves}."
    ).format(**vars(found))


def covered_percent(trials: int, breaches: int) -> Decimal:
    """Rounded down, so that it never flatters."""
    return round_down(Decimal(100 * (trials - breaches)) / trials)


def of_backtest(found: Backtest) -> list[str]:
    whole = _(
        "From {first_day} to {last_day}, the calibrated margin covered the next two days' move on {covered}% of "
        "{count} days, and the aim is 99%. Falls beyond it: {breaches_long}. Rises beyond it: {breaches_short}."
    )
    covered = covered_percent(found.days, found.breaches)
    return [
        whole.format(covered=covered, count=grouped(found.days), **vars(found)),
        _frequency(found),
        _clusters(found),
        _zone(found),
    ]


def alarms(found: Backtest) -> list[str]:
    """The results that a reader must not miss. Too few breaches are not among them."""
    is_too_often = not found.kupiec.passed and found.breaches > found.days * CLAIMED_CHANCE
    checks = (
        (is_too_often, _frequency),
        (found.clustered, _clusters),
        (found.zone != Zone.GREEN, _zone),
    )
    return [said(found) for is_failed, said in checks if is_failed]


def _frequency(found: Backtest) -> str:
    if found.kupiec.passed:
        said = _("Breaches were about as frequent as intended: Kupiec's test is passed, with p = {p}.")
    elif found.breaches < found.days * CLAIMED_CHANCE:
        said = _("Breaches were rarer than intended, so margin errs on the safe side: Kupiec's test gives p = {p}.")
    else:
        said = _(
            "Breaches were too frequent to be chance, so margin is too low: Kupiec's test is failed, with p = {p}."
        )
    return said.format(p=found.kupiec.p_value)


def _clusters(found: Backtest) -> str:
    if found.christoffersen.passed:
        said = _(
            "There is no sign that one breach makes the next more likely: Christoffersen's test is passed, with p ="
            " {p}."
        )
    elif not found.clustered:
        said = _("Breaches were spread more evenly than by chance: Christoffersen's test gives p = {p}.")
    else:
        said = _(
            "Breaches came in clusters, so margin is slow to follow a stormy market: "
            "Christoffersen's test is failed, with p = {p}."
        )
    return said.format(p=found.christoffersen.p_value)


def _zone(found: Backtest) -> str:
    said = {
        Zone.GREEN: _(
            "Breaches in the latest {days} days: {count}. That is Basel's green zone, which asks for nothing."
        ),
        Zone.YELLOW: _(
            "Breaches in the latest {days} days: {count}. That is Basel's yellow zone, which asks for a review."
        ),
        Zone.RED: _(
            "Breaches in the latest {days} days: {count}. That is Basel's red zone, so margin should be raised."
        ),
    }[found.zone].format(days=found.zone_days, count=found.zone_breaches)
    short = _("The zones are meant for 250 days, so this may be too kind.")
    return f"{said} {short}" if found.zone_days < coverage.ZONE_DAYS else said


def of_accounts(days: Sequence[AccountsDay]) -> list[str]:
    trials, breaches = sum(day.accounts for day in days), sum(day.breaches for day in days)
    if not trials:
        return [_("No account can be tested yet. A session is tested once two more have been cleared.")]
    worst = max(days, key=lambda day: day.used_percent)
    whole = _(
        # xgettext:no-python-format
        "From {first} to {last}, an account's margin covered what its positions then lost in {covered}% of {trials} "
        "cases. Breaches: {breaches}, by {uncovered} BYN in all."
    ).format(
        first=days[0].date,
        last=days[-1].date,
        covered=covered_percent(trials, breaches),
        trials=grouped(trials),
        breaches=breaches,
        uncovered=grouped(sum((day.uncovered for day in days), ZERO)),
    )
    # xgettext:no-python-format
    closest = _("The worst case was {account} after {day}: it lost {loss} BYN, which is {used}% of its margin.")
    figures = {"loss": grouped(worst.worst_loss), "used": grouped(worst.used_percent)}
    return [
        whole,
        *[closest.format(account=worst.worst_account, day=worst.date, **figures)] * bool(worst.worst_account),
    ]


def method() -> list[str]:
    return [
        _(
            "A move is the change of a fixing from the one two before it. The scan percent is the 99th percentile "
            "of the "
            "latest 250 moves or of the latest 2,500, whichever is larger, rounded up to 0.1."
        ),
        _(
            "The backtest of a metal takes each day's scan percent from the fixings known by that day, and compares it "
            "with the move that followed. It tests the calibration, and not the percents that staff set. A test is "
            "failed if p is below 0.05."
        ),
        _(
            "The backtest of accounts keeps each account's positions as they stood after a session, and compares its "
            "margin with the variation margin that they would have paid in the next two. It tests the margin that was "
            "really charged, with its spreads and credits."
        ),
    ]
