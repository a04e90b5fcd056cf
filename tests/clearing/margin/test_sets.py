"""The SQL, the rules and a separate model agree on seeded portfolios, with up to four metals and six offsets."""

import json
from decimal import Decimal
from fractions import Fraction
from math import ceil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing.margin.amounts import offsets_by_account, offsets_of
from clearing.margin.interface import OpenPosition, OpenSeries
from clearing.margin.methods import method_named
from exchange.core.sql import Query
from tests.portfolio import modelled

METALS, MONTHS = ("GOLD", "SILV", "PLAT", "PALL"), ("12-2025", "01-2026", "03-2026")
ROWS = "SELECT * FROM jsonb_to_recordset(%(rows)s::jsonb) AS given (account_id int, series_id int, closing_lots bigint)"


def decimals(least, most, places):
    return st.decimals(Decimal(least), Decimal(most), places=places)


lots = st.one_of(st.just(0), st.integers(-12, 12), st.integers(-(10**6), 10**6))
legs = st.permutations(METALS).flatmap(
    lambda order: st.tuples(*(st.tuples(st.just(each), st.integers(1, 13)) for each in order[:2]))
)


@pytest.mark.django_db
@settings(max_examples=120)
@given(
    prices=st.lists(decimals("0.01", 9_000, 2), min_size=12, max_size=12),
    rate=decimals("0.5", 9, 4),
    percents=st.lists(st.tuples(decimals("0.1", 100, 2), decimals(0, 100, 2)), min_size=4, max_size=4),
    offsets=st.lists(st.tuples(legs, decimals("0.1", 80, 1)), max_size=6),
    accounts=st.lists(st.lists(lots, min_size=12, max_size=12), min_size=1, max_size=5),
)
def test_the_sql_equals_the_rules_and_the_model(prices, rate, percents, offsets, accounts):
    codes, since = [f"{metal}-{month}" for metal in METALS for month in MONTHS], {"effective_from": "2025-01-01"}
    series = {
        pk: OpenSeries(code, prices[pk], Decimal("0.01"), rate / 100, Decimal(1)) for pk, code in enumerate(codes)
    }
    inputs = {
        "metals": [
            {"asset": metal, "scan_percent": str(scan), "spread_percent": str(spread), **since}
            for metal, (scan, spread) in zip(METALS, percents, strict=True)
        ],
        "offsets": [
            dict(
                zip(("asset", "lots", "other_asset", "other_lots"), (*one, *other), strict=True),
                priority=n,
                credit_percent=str(percent),
                **since,
            )
            for n, ((one, other), percent) in enumerate(offsets)
        ],
    }
    method = method_named("portfolio", multiplier=Decimal(2), inputs=inputs)
    ranges = [
        ceil(Fraction(price) * Fraction(percents[pk // 3][0]) * Fraction(rate)) for pk, price in enumerate(prices)
    ]

    def by_metal(values):
        return {metal: values[3 * place : 3 * place + 3] for place, metal in enumerate(METALS)}

    spreads, saved = {metal: each[1] for metal, each in zip(METALS, percents, strict=True)}, {}
    for account, held in enumerate(accounts):
        expected = modelled(by_metal(held), by_metal(ranges), spreads, [(*pair, percent) for pair, percent in offsets])
        found = method.among(series.values()).by_metal([OpenPosition(series[pk], n) for pk, n in enumerate(held)])
        assert {
            each.asset: (100 * each.scan_risk, 100 * each.calendar_charge, 100 * each.credit) for each in found
        } == expected
        assert all(each.margin >= each.scan_risk / 5 for each in found)  # A credit is 80% at most.
        whole = sum(abs(n) * each for n, each in zip(held, ranges, strict=True))
        saved[account] = whole - sum(scan + charge - credit for scan, charge, credit in expected.values())
    rows = [(account, pk, n) for account, held in enumerate(accounts) for pk, n in enumerate(held)]
    listed = json.dumps([dict(zip(("account_id", "series_id", "closing_lots"), row, strict=True)) for row in rows])
    in_sql = offsets_of(method, series, Query(ROWS, {"rows": listed}))
    assert in_sql == offsets_by_account(method, series, rows) == {pk: each for pk, each in saved.items() if each}
