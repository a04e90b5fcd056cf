import pytest

from clearing.verification.services import verify
from exchange.core.errors import Refused
from tests.support import EXECUTION, FRI, MON, THU, TUE, WED


def cash_by_day(market):
    return {row["date"]: row["cash"] for row in market.report("balances", account="A") if row["cash"] != "0.00"}


def test_cash_belongs_to_the_first_session_on_or_after_its_date_that_has_not_run(market):
    market.flat_rates()
    market.rows("fixings", f"{EXECUTION},GOLD,2000", f"{EXECUTION},SILV,30")
    market.rows("cash", "EARLY,2025-01-15,A,1", f"AHEAD,{THU},A,20", "WEEKEND,2025-03-15,A,300")
    market.clear(TUE)
    market.rows("cash", f"LATE,{MON},A,4000", f"SAME-DAY,{TUE},A,50000")
    market.clear(EXECUTION)
    assert cash_by_day(market) == {MON: "1.00", WED: "54000.00", THU: "20.00", EXECUTION: "300.00"}
    assert verify().postings == 5


def test_a_payment_out_is_booked_even_if_it_causes_a_call(market):
    market.flat_rates()
    market.rows("cash", f"IN,{MON},A,100", f"OUT,{MON},A,-250.50")
    market.clear(MON)
    assert [market.one("calls")[name] for name in ("closing", "margin_call")] == ["-150.50", "150.50"]


def test_a_payment_is_in_the_ledger_at_once_and_only_once(market):
    market.rows("cash", f"P1,{FRI},A,100.10")
    assert market.rows("cash", f"p1,{FRI},a,100.1,byn").skipped == 1
    assert [(row["purpose"], row["amount"]) for row in market.report("ledger")] == [
        ("funds", "100.10"),
        ("bank", "-100.10"),
    ]


def test_a_replaced_payment_is_reversed_and_a_cleared_one_stays(market):
    market.flat_rates()
    market.rows("cash", f"P1,{MON},B,100")
    market.rows("cash", f"P1,{MON},A,70", replace=True)
    market.rows("cash", f"P1,{MON},A,75", replace=True)
    assert market.column("ledger", "amount", purpose="funds") == ["100.00", "-100.00", "70.00", "-70.00", "75.00"]
    market.clear(MON)
    assert [(row["account"], row["closing"]) for row in market.report("balances")] == [("A", "75.00")]
    assert "has been cleared" in market.refusal("cash", f"P1,{MON},A,80", replace=True)
    assert verify().postings == 5


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (f"P1,{MON},Z,1", "account Z is unknown"),
        (f"P1,{MON},A,0", "amount is zero"),
        (f"P1,{MON},A,1000.005", "more than 2 decimal places"),
        (f"P1,{MON},A,1,USD", "currency 'USD' is not one of: BYN"),
        (f'P1,{MON},A,"1,500"', "could mean 1.50 or 1500"),
    ],
)
def test_a_bad_payment_is_refused(market, row, said):
    assert said in market.refusal("cash", row)
    assert market.report("ledger") == []


@pytest.mark.parametrize(
    ("heading", "said"), [("Валюта платежа", "is not one of: BYN"), ("Валюта счёта", "looks like currency")]
)
def test_dollars_are_never_booked_as_roubles(market, heading, said):
    with pytest.raises(Refused, match=said):
        market.load("cash", f"Номер платежа;Дата;Счёт;Сумма;{heading}\nP1;10.03.2025;A;1000,00;USD")
