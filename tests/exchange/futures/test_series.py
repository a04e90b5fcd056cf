from decimal import Decimal

import pytest

from exchange.futures import rules
from exchange.futures.models import Series
from tests.support import GOLD, MON, SILV, TUE


@pytest.mark.parametrize("text", ["GOLD-03-2026", "gold-3-26", " Gold - 3 - 2026 ", "GОLD–03–2026"])
def test_spellings_of_a_series_code(text):
    assert str(rules.SeriesCode.parse(text)) == "GOLD-03-2026"


@pytest.mark.parametrize("text", ["GOLD-13-2026", "GOLD-0-26", "GOLD-2026-03", "GOLD-03-1999", "GOLD", "-03-2026"])
def test_what_is_not_a_series_code(text):
    assert rules.SeriesCode.parse(text) is None


@pytest.mark.parametrize(
    ("series", "last_trading_day", "execution_day"),
    [
        ("GOLD-02-2018", "2018-02-14", "2018-02-15"),  # A Thursday.
        ("GOLD-10-2018", "2018-10-12", "2018-10-15"),  # A Monday.
        ("GOLD-09-2018", "2018-09-14", "2018-09-17"),  # The 15th is a Saturday.
        ("GOLD-04-2018", "2018-04-14", "2018-04-18"),  # A working Saturday, then Sunday and two days off.
        ("GOLD-05-2021", "2021-05-14", "2021-05-15"),  # The 15th is itself a working Saturday.
    ],
)
def test_last_trading_and_execution_days(empty, series, last_trading_day, execution_day):
    empty.rows("series", f"{series},2018-02-01,1200,1400")
    assert list(empty.one("series").values()) == [series, "2018-02-01", last_trading_day, execution_day]


def test_the_first_range_gives_the_reference_price_and_limit_unrounded(empty):
    empty.rows("series", f"{GOLD},{MON},1900.00,2100.01")
    series = Series.objects.get()
    assert (series.reference_price, series.first_price_limit) == (Decimal("2000.005"), Decimal("100.005"))


def test_gold_is_one_ounce_and_silver_ten_with_a_tick_of_a_cent(empty):
    terms = [
        (row["asset"], row["lot_size"], row["underlying_quantity"], row["tick"]) for row in empty.report("instruments")
    ]
    assert terms == [("GOLD", "1", "1", "0.01"), ("SILV", "10", "10", "0.01")]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (f"PLAT-03-2025,{MON},900,1100", "asset PLAT is unknown; the assets are GOLD, SILV"),
        (f"{GOLD},2025-03-09,1900,2100", "not a working day"),
        (f"{GOLD},2025-03-17,1900,2100", "its last trading day is 2025-03-14"),
        (f"{GOLD},{MON},2100,1900", "range_low must be below range_high"),
        (f"{GOLD},{MON},1900.001,2100", "range, low 1900.001 is not a multiple of the 0.01 tick"),
        ("GOLD-03-2015,2015-03-02,1900,2100", "GOLD has no terms in force on 2015-03-02"),
    ],
)
def test_a_series_that_cannot_trade_is_refused(empty, row, said):
    assert said in empty.refusal("series", row)


def test_a_series_can_be_corrected_until_it_is_cleared(market):
    market.flat_rates()
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B")
    assert "the day of trade T1" in market.refusal("series", f"{GOLD},{TUE},1900,2100", replace=True)
    market.rows("series", f"{GOLD},{MON},1800,2200", replace=True)
    market.clear(MON)
    assert market.one("margins", account="A")["deposit_margin"] == "1200.00"  # 2 × 200 × 3
    assert "has been cleared" in market.refusal("series", f"{GOLD},{MON},1900,2100", replace=True)
    assert "already cleared" in market.refusal("series", f"GOLD-04-2025,{MON},1900,2100")


def test_a_new_metal_needs_only_a_row(market):
    market.flat_rates()
    market.rows("instruments", "PLAT,Platinum,2025-01-01,5,2,0.25")
    market.rows("series", f"PLAT-03-2025,{MON},4500,5500")
    assert "0.25 tick" in market.refusal("trades", f"T1,{MON},PLAT-03-2025,5000.10,1,A,B")
    market.rows("trades", f"T1,{MON},PLAT-03-2025,5000.25,1,A,B", f"T2,{MON},PLAT-03-2025,5000.75,1,C,D")
    market.clear(MON)
    row = market.one("margins", account="A")
    assert (row["settlement_price"], row["tick_value"], row["variation_margin"]) == ("5000.50", "1.500000", "1.50")


def test_new_terms_reach_only_series_that_start_under_them(market):
    market.flat_rates()
    market.rows("series", f"SILV-04-2025,{TUE},280,320")
    market.clear(MON)
    assert "already cleared" in market.refusal("instruments", f"SILV,Фьючерс на цену серебра,{MON},10,1,0.01")
    market.rows("instruments", f"SILV,Фьючерс на цену серебра,{TUE},10,1,0.01")
    market.clear(TUE)
    assert market.one("settlements", date=TUE, series=SILV)["tick_value"] == "0.300000"
    assert market.one("settlements", date=TUE, series="SILV-04-2025")["tick_value"] == "0.030000"


def test_the_tick_of_a_series_with_trades_cannot_change(market):
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B")
    assert "its tick cannot change" in market.refusal("instruments", f"GOLD,Фьючерс на цену золота,{MON},1,1,0.1")
