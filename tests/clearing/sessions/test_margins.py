"""Worked examples, each through a real session. Expected figures are worked by hand."""

import pytest

from tests.support import EXECUTION, FRI, GOLD, MON, SILV, THU, TUE, WED


def test_only_todays_tick_value_counts(market):
    market.rows("rates", f"{MON},3.1760", f"{TUE},3.1949", f"{WED},3.5")
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B")
    market.rows("prices", f"{WED},{GOLD},1999")
    market.clear(WED)
    assert market.column("margins", "tick_value", account="A") == ["0.031760", "0.031760", "0.031949"]
    assert market.column("margins", "variation_margin", account="A") == ["0.00", "0.00", "-3.19"]


@pytest.mark.parametrize(
    ("bought_at", "settled_at", "long", "short"),
    [("2000", "2050", "159.75", "-159.75"), ("2000.02", "2000.03", "0.03", "-0.03")],
)
def test_variation_margin_rounds_halves_away_from_zero(market, bought_at, settled_at, long, short):
    market.flat_rates("3.1949")
    market.rows("trades", f"T1,{MON},{GOLD},{bought_at},1,A,B")
    market.rows("prices", f"{TUE},{GOLD},{settled_at}")
    market.clear(TUE)
    assert market.column("margins", "variation_margin", date=TUE) == [long, short]


def test_variation_margin_is_rounded_once_and_left_over_kopecks_go_to_the_rounding_account(market):
    market.flat_rates("3.4")
    market.rows("trades", *(f"T{buyer},{MON},{GOLD},2000,1,{buyer},D" for buyer in "ABC"))
    market.rows("prices", f"{MON},{GOLD},2000.01")
    market.clear(MON)
    assert market.column("margins", "variation_margin") == ["0.03", "0.03", "0.03", "-0.10"]  # 0.034 each; 0.102
    assert market.one("ledger", purpose="rounding")["amount"] == "0.01"


def test_a_series_takes_its_first_days_own_rate_and_then_the_previous_days(market):
    market.rows("rates", f"{MON},3.1", f"{TUE},3.2", f"{WED},3.3")
    market.rows("series", f"GOLD-04-2025,{TUE},1900,2100")
    market.clear(WED)
    assert market.column("settlements", "tick_value", series=GOLD) == ["0.031000", "0.031000", "0.032000"]
    assert market.column("settlements", "tick_value", series="GOLD-04-2025") == ["0.032000", "0.032000"]


def test_a_silver_tick_is_multiplied_by_its_ten_ounces_and_never_rounded(market):
    market.rows("rates", f"{MON},3", f"{TUE},3.12345678", f"{WED},3")
    market.clear(WED)
    assert market.column("settlements", "tick_value", series=SILV) == ["0.300000", "0.300000", "0.312345678"]


def test_the_settlement_price_is_staffs_then_the_weighted_one_then_the_previous(market):
    market.flat_rates()
    market.rows(
        "trades",
        *(f"T1,{TUE},{GOLD},2010.00,3,A,B", f"T2,{TUE},{GOLD},2010.02,1,C,D"),  # 2010.005
        f"T3,{WED},{GOLD},2020,1,A,B",
    )
    market.rows("prices", f"{WED},{GOLD},2015")
    market.clear(THU)
    assert [(row["settlement_price"], row["price_source"]) for row in market.report("settlements", series=GOLD)] == [
        ("2000.00", "previous"),
        ("2010.01", "trades"),
        ("2015.00", "staff"),
        ("2015.00", "previous"),
    ]


def test_execution_settles_on_the_unrounded_fixing_and_closes_positions(market):
    market.flat_rates("3")
    market.rows("trades", f"T1,{FRI},{SILV},300,7,A,B", f"T2,{FRI},{GOLD},2000,2,A,B")
    market.rows("fixings", f"{EXECUTION},SILV,30.1234", f"{EXECUTION},GOLD,1990.55")
    market.clear("2025-03-18")
    names = ("position", "settlement_price", "variation_margin", "deposit_margin")
    assert [[row[name] for name in names] for row in market.report("margins", date=EXECUTION, account="A")] == [
        ["0", "1990.55", "-56.70", "0.00"],  # 2 × -9.45 × 3
        ["0", "301.234", "259.14", "0.00"],  # 7 × 1.234 × 30
    ]
    assert market.report("margins", date="2025-03-18") == []


def test_a_position_opened_and_closed_in_a_day_is_reported_once(market):
    market.flat_rates("3")
    market.rows("trades", f"T1,{MON},{GOLD},2000,2,A,B", f"T2,{MON},{GOLD},2010,2,B,A")
    market.clear(TUE)
    row = market.one("margins", account="A")
    assert (row["position"], row["variation_margin"], row["deposit_margin"]) == ("0", "60.00", "0.00")


def test_deposit_margin_takes_the_next_days_limit_and_tick_value_and_rounds_up(market):
    market.rows("rates", f"{MON},3", f"{TUE},3.1001")
    market.rows("limits", f"{GOLD},{WED},120.01,{MON}")
    market.rows("trades", f"T1,{MON},{GOLD},2000,3,A,B")
    market.clear(TUE)
    # 3 × 2 × 100 × 3, then 3 × 2 × 120.01 × 3.1001 = 2232.258006
    assert market.column("margins", "deposit_margin") == ["1800.00", "1800.00", "2232.26", "2232.26"]


def test_deposit_margin_goes_up_from_the_smallest_fraction(market):
    market.flat_rates("3.000001")
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B")
    market.clear(MON)
    assert market.one("margins", account="A")["deposit_margin"] == "600.01"  # 600.0002


def test_a_call_is_what_the_closing_balance_lacks_and_is_due_by_the_next_session(market):
    market.flat_rates("3")
    market.rows("cash", f"P1,{THU},A,5000", f"P2,{FRI},A,500", f"P3,{THU},B,9000")
    market.rows("trades", f"T1,{FRI},{GOLD},2000,10,A,B")
    market.rows("prices", f"{FRI},{GOLD},1990")
    market.clear(FRI)
    assert list(market.one("balances", date=FRI, account="A").values())[2:] == [
        *("5000.00", "500.00", "-300.00", "0.60", "5199.40", "6000.00", "800.60")
    ]
    assert [(row["account"], row["due"]) for row in market.report("calls")] == [("A", EXECUTION)]


def test_our_own_numbers_are_parameters_with_effective_dates(market):
    market.flat_rates("3")
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B")
    market.clear(MON)
    assert "already cleared" in market.refusal("parameters", f"{MON},18:00,3,1")
    market.rows("parameters", f"{TUE},18:00,2.5,3")
    market.clear(TUE)
    calls = market.report("calls", account="A")
    assert [(row["deposit_margin"], row["due"]) for row in calls] == [("600.00", TUE), ("750.00", FRI)]
