"""How long an order must stand to meet a seller's duties."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.coal.models import CoalSession
from exchange.coal.rules.standing import Stay, offered_lots
from tests.commodities import at


def play(hour, script):
    """Each step is a second and what is done at it. A sell order replaces the one before, unless it is "also"."""
    last = None
    for second, do, *figures in script:
        if do in ("cancel", "sell") and last:
            hour.cancel(last, second=second)
            last = None
        if do in ("sell", "also"):
            last = hour.sell(*figures, second=second)
        elif do == "buy":
            hour.buy(*figures, second=second)


@pytest.mark.parametrize(
    ("script", "lots"),
    [
        ([(3_599.9, "sell", "10000", 2)], 0),
        ([(1_800.001, "sell", "10000", 2)], 0),
        ([(1_800, "sell", "10000", 2)], 2),
        ([(1, "sell", "10000", 2), (1.1, "cancel")], 0),
        ([(1, "sell", "10000", 2), (3_599.9, "cancel")], 0),
        ([(1, "sell", "10000", 2), (1.1, "cancel"), (3_599.9, "sell", "10000", 2)], 0),
        ([(1, "sell", "10000", 1), (3_599.9, "also", "10000", 9)], 1),
        ([(1, "sell", "10000", 2), (3_000, "sell", "9900", 2)], 2),  # It only lowered its price.
        ([(3_599, "sell", "10000", 2), (3_599.5, "buy", "10000", 1)], 1),
    ],
)
def test_unsold_coal_counts_as_offered_only_if_it_stood_for_half_an_hour_and_until_the_close(
    funded, clock, script, lots
):
    funded.rows("plans", "M1,2025-04,1380")  # Two lots a day.
    play(hour := funded.session(), script)
    clock(hour.at(3_599.95).at)
    foreseen = funded.report("offerings")[0]["offered"]
    hour.close()
    clock(at("2025-04-02").at)
    day = funded.report("offerings")[0]
    assert (foreseen, day["offered"], day["shortfall"]) == (str(69 * lots), str(69 * lots), str(69 * (2 - lots)))


def test_a_session_that_a_release_closed_keeps_its_measure(funded):
    funded.rows("plans", "M1,2025-04,1380")
    (hour := funded.session()).sell(lots=2, second=3_000)
    hour.close()
    CoalSession.objects.update(offered=None)
    assert funded.report("offerings")[0]["offered"] == "138"


MINUTES = st.integers(0, 59)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(1, 5), st.integers(0, 5), MINUTES, st.none() | MINUTES), max_size=8))
def test_what_is_offered_equals_a_count_minute_by_minute(drawn):
    orders = [(lots, min(sold, lots), start, end and max(start, end)) for lots, sold, start, end in drawn]
    orders = [(lots, sold, start, end or None) for lots, sold, start, end in orders]
    by_minute = sorted(
        sum(lots if end is None or minute < end else sold for lots, sold, start, end in orders if start <= minute)
        for minute in range(60)
    )
    at_close = sum(lots if end is None else sold for lots, sold, _start, end in orders)
    stays = [Stay(Decimal(1), lots, sold, 60_000 * start, end and 60_000 * end) for lots, sold, start, end in orders]
    assert offered_lots(stays) == max(sum(each[1] for each in orders), min(by_minute[30], at_close))


@pytest.mark.parametrize(
    ("script", "is_breach"),
    [
        ([(1, "sell", "10000"), (3_300, "sell", "9999")], False),
        ([(1, "sell", "10000"), (3_300.001, "sell", "9999")], True),
        ([(1, "sell", "10000"), (3_599.9, "also", "9999")], True),
        ([(1, "sell", "10100"), (1.1, "sell", "10000")], True),
        ([(1, "sell", "10100"), (1.1, "also", "10000")], True),
        ([(1, "sell", "10000"), (3_300, "buy", "9000")], False),
        ([(1, "sell", "10000"), (3_599.9, "buy", "9000")], True),
    ],
)
def test_a_price_or_a_bid_that_stood_for_less_than_five_minutes_excuses_no_seller(funded, script, is_breach):
    play(hour := funded.session(), script)
    hour.close()
    assert len(funded.report("coal-breaches", clause="14.9")) == is_breach


def test_a_last_moments_high_price_does_not_make_the_next_days_a_lowering(funded):
    first, second = funded.session(), funded.session(day="2025-04-02")
    first.sell("10100", second=3_599.9)
    first.close()
    second.sell("10000")
    second.close()
    assert funded.column("coal-breaches", "date", clause="14.9") == ["2025-04-02"]
