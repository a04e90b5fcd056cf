"""Random weeks of business: the SQL against the pure rules, and against a model in exact fractions."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing.verification.services import verify
from tests.support import EXECUTION, FRI, MON, THU, TUE, WED

DAYS = (MON, TUE, WED, THU, FRI, EXECUTION)
ACCOUNTS = "ABCD"
MAKERS = "AB"  # Member M1's, appointed for gold alone.
# Ounces in a lot, quantity of underlying, tick. The third has a tick that divides nothing evenly.
TERMS = {
    "GOLD": (1, 1, Decimal("0.01")),
    "SILV": (10, 10, Decimal("0.01")),
    "ODD": (3, Decimal("0.7"), Decimal("0.03")),
}


def decimals(low, high, places):
    return st.integers(low * 10**places, high * 10**places).map(lambda units: Decimal(units).scaleb(-places))


assets, ticks = st.sampled_from(list(TERMS)), st.integers(9_990, 10_010) | st.integers(1, 400_000)
weeks = st.fixed_dictionaries(
    {
        # Round rates make exact halves of a kopeck common.
        "rates": st.tuples(
            *[st.sampled_from([Decimal("2.5"), Decimal("3.25")]) | decimals(1, 4, 4) | decimals(1, 4, 8)] * 6
        ),
        "ranges": st.fixed_dictionaries(dict.fromkeys(TERMS, st.tuples(ticks, st.integers(1, 9_999)))),
        "fixings": st.fixed_dictionaries(dict.fromkeys(TERMS, decimals(1, 3_000, 4))),
        "prices": st.dictionaries(st.tuples(st.sampled_from(DAYS[:-1]), assets), ticks, max_size=4),
        "cash": st.lists(
            st.tuples(st.sampled_from(DAYS), st.sampled_from(ACCOUNTS), decimals(-9_999, 99_999, 2).filter(bool)),
            max_size=4,
        ),
        "trades": st.lists(
            st.tuples(
                st.sampled_from(DAYS[:-1]),
                assets,
                ticks,
                st.integers(1, 20) | st.integers(1, 10**9),
                st.permutations(ACCOUNTS),
                st.sampled_from(["", "buyer", "seller", "both"]),
            ),
            min_size=4,
            max_size=30,
        ),
    }
)


def clear_week(market, week):
    def price(asset, ticks):
        return f"{ticks * TERMS[asset][2]}0"

    market.accounts()
    market.rows("instruments", "ODD,Odd,2025-01-01,3,0.7,0.03")
    market.rows("market-makers", f"M1,GOLD,{MON}")
    market.rows(
        "series",
        *(f"{a}-3-25,{MON},{price(a, low)},{price(a, low + wide)}" for a, (low, wide) in week["ranges"].items()),
    )
    market.rows("rates", *(f"{day},{rate}" for day, rate in zip(DAYS, week["rates"], strict=True)), confirm=True)
    market.rows(
        "fixings", *(f"{EXECUTION},{asset},{fixing}" for asset, fixing in week["fixings"].items()), confirm=True
    )
    market.rows(
        "prices", *(f"{day},{asset}-3-25,{price(asset, set_at)}" for (day, asset), set_at in week["prices"].items())
    )
    market.rows("cash", *(f"P{n},{day},{account},{amount}" for n, (day, account, amount) in enumerate(week["cash"])))
    market.rows(
        "trades",
        *(
            f"T{n},{day},{asset}-3-25,{price(asset, at)},{lots},{pair[0]},{pair[1]},{maker},"
            for n, (day, asset, at, lots, pair, maker) in enumerate(week["trades"])
        ),
    )
    for day in DAYS:
        market.clear(day, accept=["price-limit"])


def kopecks(roubles):
    return floor(abs(roubles) * 100 + Fraction(1, 2)) * (1 if roubles > 0 else -1)


def modelled_margins(week):
    """By day, account and asset: position, then variation margin, fees and deposit margin in kopecks."""
    rows = {}
    for asset, terms in TERMS.items():
        ounces, quantity, tick = map(Fraction, terms)
        low, wide = week["ranges"][asset]
        limit = wide * tick / 2
        previous = reference = low * tick + limit
        held = Counter()
        for index, day in enumerate(DAYS):
            per_dollar = Fraction(week["rates"][max(index - 1, 0)]) * quantity
            trades = [trade[2:] for trade in week["trades"] if trade[:2] == (day, asset)]
            if day == EXECUTION:
                price = Fraction(week["fixings"][asset]) * ounces
            elif (day, asset) in week["prices"]:
                price = week["prices"][day, asset] * tick
            elif trades:
                mean = Fraction(sum(at * lots for at, lots, *_ in trades), sum(lots for _, lots, *_ in trades))
                price = floor(mean + Fraction(1, 2)) * tick
            else:
                price = previous
            dollars = Counter({account: lots * (price - previous) for account, lots in held.items() if lots})
            fees = Counter()
            for at, lots, pair, maker in trades:
                for account, sign, side in ((pair[0], 1, "buyer"), (pair[1], -1, "seller")):
                    held[account] += sign * lots
                    dollars[account] += sign * lots * (price - at * tick)
                    halved = maker in (side, "both") and account in MAKERS and asset == "GOLD"
                    fees[account] += max(1, kopecks(reference * lots * per_dollar / (200_000 if halved else 100_000)))
            for account, gain in dollars.items():
                position = 0 if day == EXECUTION else held[account]
                deposit = ceil(abs(position) * 2 * limit * Fraction(week["rates"][index]) * quantity * 100)
                rows[day, account, asset] = (position, kopecks(gain * per_dollar), fees[account], deposit)
            previous = price
    return rows


def in_kopecks(text):
    return int(text.replace(".", ""))


@settings(max_examples=30)
@given(week=weeks)
def test_the_sql_equals_the_rules_the_ledger_sums_to_zero_and_positions_net_to_zero(empty, week):
    with transaction.atomic():
        clear_week(empty, week)
        assert verify().sessions == len(DAYS)  # Recomputes every figure with the pure rules.
        margins, legs = empty.report("margins"), empty.report("ledger")
        closing = {row["account"]: in_kopecks(row["closing"]) for row in empty.report("balances")}
        transaction.set_rollback(True)

    expected = modelled_margins(week)
    assert expected == {
        (row["date"], row["account"], row["series"].split("-")[0]): (
            int(row["position"]),
            *(in_kopecks(row[name]) for name in ("variation_margin", "fees", "deposit_margin")),
        )
        for row in margins
    }

    net, postings, funds, earned = Counter(), Counter(), Counter(), Counter()
    for row in margins:
        net[row["date"], row["series"]] += int(row["position"])
    for leg in legs:
        postings[leg["posting"]] += in_kopecks(leg["amount"])
        funds[leg["account"]] += in_kopecks(leg["amount"])
    for (_day, account, _asset), (_position, margin, fees, _deposit) in expected.items():
        earned[account] += margin - fees
    for _day, account, amount in week["cash"]:
        earned[account] += int(amount * 100)
    assert set(net.values()) == set(postings.values()) == {0}
    for account in ACCOUNTS:
        assert earned[account] == funds[account] == closing.get(account, 0)
