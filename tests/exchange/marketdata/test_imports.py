import csv
from decimal import Decimal

import pytest

from tests.support import EXECUTION, FRI, GOLD, MON, THU, TUE, WED

WEEK = (MON, TUE, WED, THU)


@pytest.mark.parametrize("slip", range(4))
def test_only_the_slipped_rate_is_refused_until_it_is_confirmed(empty, slip):
    rows = [f"{day},{'19979' if index == slip else '1.9979'}" for index, day in enumerate(WEEK)]
    (line,) = empty.refusal("rates", *rows).splitlines()
    assert f"row {slip + 2}: 19979 is more than 30% from 1.9979" in line
    assert empty.rows("rates", *rows, confirm=True).added == 4


def test_a_jump_is_measured_against_stored_neighbours_on_either_side(empty):
    empty.rows("rates", f"{TUE},2", f"{WED},none")
    assert "more than 30%" in empty.refusal("rates", f"{MON},1.39")
    assert "more than 30%" in empty.refusal("rates", f"{THU},2.61")
    assert empty.rows("rates", f"{MON},1.4", f"{THU},2.6").added == 2


def test_a_fixing_is_compared_with_its_own_metal(empty):
    empty.rows("fixings", f"{MON},GOLD,2000", f"{MON},Серебро,30")
    assert "300 is more than 30% from 30" in empty.refusal("fixings", f"{TUE},GOLD,2010", f"{TUE},SILV,300")


def test_a_value_that_a_session_used_cannot_be_replaced(market):
    market.rows("rates", f"{MON},3", f"{TUE},none", *(f"{day},3" for day in (WED, THU, FRI, EXECUTION)))
    market.rows("fixings", f"{THU},GOLD,2000", f"{FRI},GOLD,2000", f"{EXECUTION},GOLD,none", f"{EXECUTION},SILV,30")
    market.clear(EXECUTION)
    for kind, row in [
        *(("rates", f"{day},3.1") for day in (MON, TUE, FRI)),
        *(("fixings", f"{day},GOLD,2001") for day in (FRI, EXECUTION)),
    ]:
        assert "a session has used" in market.refusal(kind, row, replace=True)
    assert market.rows("fixings", f"{THU},GOLD,2001", replace=True).replaced == 1
    assert market.rows("rates", f"{EXECUTION},3.1", replace=True).replaced == 1


def test_a_rate_of_a_day_off_is_stored_with_a_warning(empty):
    assert "not a working day" in empty.rows("rates", "2025-03-09,3").warnings[0]


def test_nasdaq_gold_gives_the_morning_fixing_and_silver_its_dollars(empty):
    empty.load(
        "fixings",
        f"Date,USD (AM),USD (PM),GBP (AM),GBP (PM),EURO (AM),EURO (PM)\n{MON},2000.5,2010,1,1,1,1\n{TUE},,2020,,1,,1",
    )
    empty.load("fixings", f"Date,USD,GBP,EURO\n{TUE},0.0,,\n{MON},30.035,23,28")
    assert [list(row.values())[:3] for row in empty.report("fixings")] == [
        [MON, "GOLD", "2000.50"],
        [MON, "SILV", "30.035"],
    ]


def test_the_real_nasdaq_tables_agree_with_the_real_fixings(empty, shared):
    for metal in ("gold", "silver"):
        empty.load("fixings", (shared / f"market/feeds/nasdaq-{metal}.csv").read_bytes())
    with (shared / "market/fixings.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "2017-12-01" <= row["date"] <= "2018-01-31"]

    def prices(rows):
        return {(row["date"], row["asset"]): Decimal(row["price"]) for row in rows}

    assert prices(empty.report("fixings")) == prices(rows)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (f"{TUE},{GOLD},2000.005", "not a multiple of the 0.01 tick"),
        (f"{EXECUTION},{GOLD},2000", "the fixing sets its price"),
        (f"2025-03-15,{GOLD},2000", "does not trade on"),
        (f"{MON},{GOLD},2000", "already cleared"),
    ],
)
def test_a_bad_staff_price_is_refused(market, row, said):
    market.flat_rates()
    market.clear(MON)
    assert said in market.refusal("prices", row)


def test_a_staff_price_beyond_the_limit_is_stored_with_a_warning(market):
    assert market.rows("prices", f"{MON},{GOLD},2100").warnings == []
    assert "200000.00 is further than the price limit" in market.rows("prices", f"{TUE},{GOLD},200000").warnings[0]
