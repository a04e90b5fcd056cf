from decimal import Decimal

import pytest

from fees.tariffs import rules
from tests.support import GOLD, MON, SILV, TUE, WED

STANDARD = rules.FeeTerms(percent=Decimal("0.001"), market_maker_share=Decimal("0.5"), minimum=Decimal("0.01"))


@pytest.mark.parametrize(
    ("amount", "as_market_maker", "fee"),
    [
        ("300", False, "0.01"),
        ("300", True, "0.01"),
        ("2500", False, "0.03"),  # 0.025: a half goes up, not to the even kopeck.
        ("2499.99", False, "0.02"),
        ("4900", True, "0.02"),  # 0.0245. Halving the rounded 0.05 would give 0.03.
    ],
)
def test_a_fee_is_rounded_once_after_halving_and_is_at_least_a_kopeck(amount, as_market_maker, fee):
    assert rules.fee(amount=Decimal(amount), as_market_maker=as_market_maker, terms=STANDARD) == Decimal(fee)


def test_the_fee_rests_on_the_reference_price_and_a_market_maker_pays_half(empty):
    empty.accounts()
    empty.rows("series", f"{GOLD},{MON},1241.10,1441.10")
    empty.rows("market-makers", f"M2,GOLD,{MON}")
    empty.flat_rates("1.9756")
    empty.rows("trades", f"T1,{MON},{GOLD},1420,137,A,C,seller")
    empty.clear(MON)
    assert empty.column("margins", "fees") == ["3.63", "1.81"]
    assert empty.one("ledger", purpose="fees")["amount"] == "5.44"


def test_the_minimum_applies_to_each_side_of_each_trade(empty):
    empty.accounts()
    empty.rows("series", f"{GOLD},{MON},90,110")  # 100 USD at 3 is an amount of 300 BYN.
    empty.flat_rates("3")
    empty.rows("trades", *(f"T{number},{MON},{GOLD},100,1,A,C" for number in range(3)))
    empty.clear(MON)
    assert empty.column("margins", "fees") == ["0.03", "0.03"]


def test_the_half_needs_both_the_mark_and_an_appointment_for_that_metal_on_that_day(market):
    market.flat_rates("3")
    market.rows("market-makers", f"M1,GOLD,{TUE},{TUE}")
    outcome = market.rows(
        "trades",
        *(f"G{day},{day},{GOLD},2000,100,A,C,both" for day in (MON, TUE, WED)),
        f"UNMARKED,{TUE},{GOLD},2000,100,B,D",
        f"SILVER,{TUE},{SILV},300,100,A,C,buyer",
    )
    assert "Row 2: M1 is marked as a market maker but has no appointment for GOLD" in "".join(outcome.warnings)
    market.clear(WED)
    assert market.column("margins", "fees", account="A", series=GOLD) == ["6.00", "3.00", "6.00"]
    assert market.column("margins", "fees", date=TUE, series=GOLD) == ["3.00", "6.00", "6.00", "6.00"]
    assert market.one("margins", date=TUE, account="A", series=SILV)["fees"] == "9.00"


def test_a_new_tariff_applies_from_its_day_and_never_before(market):
    market.flat_rates("3")
    market.rows("trades", *(f"T{day},{day},{GOLD},2000,100,A,C" for day in (MON, TUE, WED)))
    market.clear(MON)
    assert "already cleared" in market.refusal("tariffs", f"{MON},0.002,0.5,0.01,20")
    market.rows("tariffs", f"{WED},0.002,0.5,0.01,20")
    market.clear(WED)
    assert market.column("margins", "fees", account="A") == ["6.00", "6.00", "12.00"]
