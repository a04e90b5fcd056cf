"""Calibration and backtests, against a naive calculation and published figures."""

import json
import random
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from math import ceil

import pytest

from clearing.risk import coverage, history, rules, wording
from exchange.core.errors import Refused
from exchange.futures.models import Instrument
from tests.support import text_of

FIRST = date(2010, 1, 1)


def walk(count, seed=1):
    draw, price = random.Random(seed), Decimal(1_000)
    steps = (draw.randint(-150, 150) * draw.choice([1] * 30 + [4]) for _each in range(count))
    return [(FIRST + timedelta(n), price := round(price * (10_000 + step) / 10_000, 2)) for n, step in enumerate(steps)]


def naive(fixings):
    moves = [abs(Fraction(new) / Fraction(old) - 1) for (_, old), (_, new) in zip(fixings, fixings[2:], strict=False)]
    figures = (sorted(some)[ceil(Fraction(99, 100) * len(some)) - 1] for some in (moves[-250:], moves[-2_500:]))
    return Fraction(ceil(1_000 * max(figures)), 10)


def test_the_scan_percent_is_the_larger_windows_99th_percentile_rounded_up():
    fixings = walk(2_900)
    assert rules.calibrated(fixings[:251]) is None
    found = {each.day: each.scan_percent for each in rules.trials(fixings, first_day=date.min, last_day=date.max)}
    assert list(found) == [day for day, _price in fixings[251:-2]]
    for count in (252, 253, 301, 777, 1_500, 2_502, 2_503, 2_898):
        assert found[fixings[count - 1][0]] == rules.calibrated(fixings[:count]).scan_percent == naive(fixings[:count])


def test_a_move_of_exactly_the_scan_percent_is_not_rounded_up_and_is_no_breach():
    prices = [100, 100, 105, 105] * 70
    fixings = [(FIRST + timedelta(n), Decimal(price)) for n, price in enumerate([*prices, 100, 100, 105, "105.01"])]
    trials = rules.trials(fixings, first_day=date.min, last_day=date.max)
    assert ({each.scan_percent for each in trials}, [each.is_breach for each in trials][-2:]) == ({5}, [False, True])
    assert (history.backtest("X", trials).breaches_long, history.backtest("X", trials).breaches_short) == (0, 1)


def test_the_two_tests_give_mathworks_published_example():
    frequency = coverage.kupiec(days=1_043, breaches=57, chance=Decimal("0.05"))
    clusters = coverage.christoffersen(calm_calm=932, calm_breach=53, breach_calm=53, breach_breach=4)
    assert [(str(each.statistic), each.passed) for each in (frequency, clusters)] == [
        ("0.46147", True),
        ("0.25866", True),
    ]


def test_the_tests_take_a_period_with_no_breach_or_nothing_else():
    assert str(coverage.kupiec(days=250, breaches=0, chance=Decimal("0.01")).statistic) == "5.02517"  # −500 ln 0.99
    assert not coverage.kupiec(days=3, breaches=3, chance=Decimal("0.01")).passed
    assert {
        coverage.christoffersen(**coverage.transitions(hits)).statistic for hits in ([], [False] * 9, [True] * 9)
    } == {0}
    assert [coverage.zone(count) for count in (4, 5, 9, 10)] == ["green", "yellow", "yellow", "red"]


def test_clusters_are_looked_for_on_every_second_day_only():
    """One large day breaches two neighbouring moves, which is no cluster."""
    trials = [
        rules.Trial(FIRST + timedelta(n), Decimal(5), Fraction(-9 if n % 100 < 2 else 0)) for n in range(1, 2_001)
    ]
    found = history.backtest("X", trials)
    assert (found.breaches_long, found.christoffersen.passed, found.zone_breaches, found.zone) == (
        40,
        True,
        5,
        "yellow",
    )


def test_a_short_or_broken_history_is_refused_or_warned_of(empty):
    gold, fixings = Instrument.objects.get(code="GOLD"), walk(300)
    empty.rows("fixings", *(f"{day},GOLD,{price}" for day, price in fixings), "2011-01-03,GOLD,none")
    with pytest.raises(Refused, match="needs 252 fixings, and GOLD has 251 up to"):
        history.calibrate(gold, fixings[250][0])
    with pytest.raises(Refused, match="no day to test"):
        history.trials_of(gold, fixings[-2][0], date.max)
    found = history.calibrate(gold, date(2011, 3, 1))
    assert (found.scan_percent, found.last_fixing) == (naive(fixings), fixings[-1][0])
    assert [said.split()[:3] for said in found.warnings] == [["Gaps", "of", "over"], ["There", "are", "only"]]


@pytest.mark.slow
def test_on_fixings_from_1968_the_backtest_gives_the_known_table(shared, troy, tmp_path):
    for asset, name, *expected in (
        ("GOLD", "gold", 6_572, 26, 27, "5.14", "9.2"),
        ("SILV", "silver", 6_572, 25, 18, "9.87", "12.9"),
    ):
        troy("import", "fixings", shared / f"market/history/{name}.csv", "--confirm")
        tested, calibrated = map(
            json.loads,
            troy.each(
                [
                    f"risk backtest {asset} --from 1990-01-01 --to 2015-12-31 --format json",
                    f"risk calibrate {asset} --as-of 2008-10-31 --format json",
                ]
            ),
        )
        figures = [tested[each] for each in ("days", "breaches_long", "breaches_short", "mean_scan_percent")]
        assert [*figures, calibrated["scan_percent"]] == expected
    troy("risk", "review", "--format", "pdf", "--output", tmp_path / "review.pdf")
    assert "SILV: margin against the moves that followed" in text_of((tmp_path / "review.pdf").read_bytes())
    assert "Asset TIN is unknown" in troy("risk", "calibrate", "TIN", status=1).stderr


@pytest.mark.parametrize(
    ("hits", "alarms"),
    [
        ((), []),  # Kupiec's test is failed, but on the safe side.
        (range(0, 700, 20), ["too frequent"]),  # Christoffersen's is failed too, for being so even.
        (range(100, 110), ["in clusters"]),
        (range(760, 1000, 30), ["yellow zone"]),
    ],
)
def test_only_a_result_that_shows_too_little_margin_is_an_alarm(hits, alarms):
    days = [date(2020, 1, 1) + timedelta(number) for number in range(1000)]
    trials = [rules.Trial(day, Decimal(5), Fraction(6 if number in hits else 1)) for number, day in enumerate(days)]
    said = wording.alarms(history.backtest("GOLD", trials))
    assert [part in each for part, each in zip(alarms, said, strict=True)] == [True] * len(alarms)
