import re
from fractions import Fraction

import pytest

from clearing.explanations.series import TRADES_SPELT_OUT
from tests.support import EXECUTION, FRI, GOLD, MON, SILV, THU, TUE, WED, Caller


@pytest.fixture
def caller(market):
    market.rows("market-makers", f"M1,GOLD,{MON}")
    market.rows("rates", f"{MON},3.1949", f"{TUE},none", *(f"{day},3.1760" for day in (WED, THU, FRI)))
    market.rows("fixings", f"{EXECUTION},GOLD,none", f"{FRI},GOLD,2007.35", f"{EXECUTION},SILV,30.125")
    market.rows("prices", f"{THU},{GOLD},1999")
    market.rows(
        "trades",
        *(f"T1,{MON},{GOLD},2000,3,A,C,buyer", f"T2,{MON},{GOLD},2050,2,C,A", f"T3,{TUE},{SILV},301.07,7,C,A"),
        *(f"N{n},{WED},{GOLD},{2000 + n}.01,{n + 1},{'A,D' if n % 3 else 'D,A'}" for n in range(TRADES_SPELT_OUT + 5)),
    )
    market.clear(EXECUTION)
    return Caller(member="M1")


def evaluated(working):
    arithmetic = working.translate(str.maketrans("×−,", "*-."))
    assert re.fullmatch(r"[-+*/(). \d]+", arithmetic)
    return eval(re.sub(r"[\d.]+", r"Fraction('\g<0>')", arithmetic), {"Fraction": Fraction})


def test_variation_margin_shows_its_numbers_sources_and_clauses(caller):
    found = caller.read(f"explanations/A/{MON}/variation_margin?series={GOLD}")
    assert [(step["working"], step["result"]) for step in found["steps"]] == [
        ("3.1949 × 1 × 0.01", "0.031949"),
        ("3 × (2020.00 − 2000.00) + (−2) × (2020.00 − 2050.00)", "120.00"),
        ("120.00 × 0.031949 / 0.01", "383.388"),
    ]
    sources = {each["name"]: each["source"] for each in found["inputs"]}
    assert (found["value"], sources["Rate"]) == ("383.39", f"The USD/BYN_TOD weighted rate of {MON}.")
    assert "volume-weighted" in sources["Settlement price"]
    assert [re.search(r"clause ([\d.]+):", text)[1] for text in found["clauses"]] == ["11", "15.1", "17"]


def test_a_makers_fee_and_a_fallback_are_explained(caller):
    fee = caller.read(f"explanations/A/{MON}/fees?trade=t1")
    assert (fee["steps"][-1]["working"], fee["value"]) == ("19169.40 × 0.001 / 100 × 0.5", "0.10")
    assert any("clause 21.2" in text for text in fee["clauses"])
    final = caller.read(f"explanations/A/{EXECUTION}/variation_margin?series={GOLD}")
    assert f"The LBMA fixing of {FRI}, USD an ounce. It stands in because none was set for the day." in str(final)
    assert "пункт 18" in str(caller.read(f"explanations/A/{EXECUTION}/variation_margin?series={GOLD}&lang=ru"))
    for missing in ("fees?trade=T3", f"fees?series={SILV}", f"closing?series={GOLD}", "deposit_margin?trade=T1"):
        caller.read(f"explanations/A/{MON}/{missing}", 404)


@pytest.mark.parametrize("language", ["en", "ru"])
def test_every_figure_of_every_day_is_explained_by_arithmetic_that_comes_to_it(caller, language):
    for day in (MON, TUE, WED, THU, EXECUTION):
        statement = caller.read(f"statements/A/{day}.json")
        money = ("variation_margin", "fees", "deposit_margin")
        figures = {name: statement["funds"][name] for name in (*money, "closing", "margin_call")}
        figures = {f"{name}?": value for name, value in figures.items()}
        figures |= {f"{name}?series={line['series']}": line[name] for line in statement["positions"] for name in money}
        figures |= {f"fees?trade={trade['trade_id']}": trade["fee"] for trade in statement["trades"][:3]}
        for figure, value in figures.items():
            found = caller.read(f"explanations/A/{day}/{figure}&lang={language}")
            assert (found["value"], bool(found["clauses"])) == (value, True)
            assert all(each["source"] for each in found["inputs"])
            for step in found["steps"]:
                assert evaluated(step["working"]) == Fraction(step["result"]), (day, figure)
            last = Fraction(found["steps"][-1]["result"]) if found["steps"] else 0
            assert abs((max(last, 0) if "call" in figure else last) - Fraction(value)) < Fraction("0.01"), (day, figure)
