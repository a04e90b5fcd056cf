"""However many calls stand, there is one amount to pay. A lot of gold takes 600 BYN of margin and 0.06 of fee."""

import pytest

from clearing.calls.services import queue_call_notices
from exchange.notices.services import send_queued
from tests.support import FRI, GOLD, MON, THU, TUE, WED, Caller, browser_of, minsk


def buy(market, day, account, lots):
    market.rows("trades", f"T{day}{account},{day},{GOLD},2000,{lots},{account},C")


@pytest.fixture
def market(market, clock):
    market.flat_rates()
    market.rows("cash", f"FUNDED,{MON},C,100000")
    clock(minsk(f"{WED} 12:00"))
    return market


@pytest.fixture
def called_twice(market):
    """A was called for 600.06 on Monday, paid nothing, and was called for 1,800.18 on Tuesday."""
    buy(market, MON, "A", 1)
    buy(market, TUE, "A", 2)
    market.clear(TUE)
    return market


def due(market):
    return [(row["account"], row["to_pay"], row["due"], row["overdue_amount"]) for row in market.report("amounts-due")]


def test_the_portal_shows_one_amount_by_when_and_how_much_of_it_is_late(called_twice, broker):
    browser = browser_of(broker("M1"))
    for address in ("/portal/", "/portal/calls/"):
        page = browser.get(address).text
        assert page.count('class="note bad"') == 1
        assert f"Margin to pay: 1,800.18 BYN, by the session of {WED}. Of that, 600.06 BYN is overdue" in page


def test_the_api_today_and_every_mail_ask_for_the_same_amount(called_twice, broker, signed_in, mailbox):
    broker("M1")
    found = Caller(member="M1").read("amounts-due")["results"]
    assert found[0].pop("payment")["purpose"].endswith("л/с A")
    assert found == [
        {"member": "M1", "account": "A", "to_pay": "1800.18", "due": WED, "overdue_amount": "600.06", "sooner": []}
    ]
    (row,) = signed_in("auditor").get("/").context["calls"].rows
    assert [cell for cell, _numeric in row[1:]] == ["1,800.18", "600.06", WED]
    queue_call_notices(at=minsk(f"{TUE} 17:01"))
    send_queued(now=minsk(f"{TUE} 17:01"))
    assert ["Margin to pay: 1,800.18 BYN" in mail.get_content() for mail in mailbox.to("broker-m1")] == [True, True]


@pytest.mark.parametrize(
    ("payment", "left"),
    [
        (f"{WED},A,100", [("A", "1700.18", WED, "500.06")]),  # What is late is paid first.
        (f"{WED},A,700", [("A", "1100.18", WED, "0.00")]),
        (f"{WED},A,1800.18", []),
        (f"{WED},B,1800.18", [("A", "1800.18", WED, "600.06")]),  # Each account is margined alone.
        (f"{FRI},A,1800.18", [("A", "1800.18", WED, "600.06")]),  # It is only promised.
    ],
)
def test_a_payment_lessens_it_at_once(called_twice, payment, left):
    called_twice.rows("cash", f"P1,{payment}")
    assert due(called_twice) == left


def test_no_more_is_late_than_is_owed_when_the_shortfall_has_shrunk(market):
    buy(market, MON, "A", 3)
    market.rows("trades", f"SOLD,{TUE},{GOLD},2000,2,C,A")
    market.clear(TUE)
    assert due(market) == [("A", "600.30", WED, "600.30")]


def test_a_members_accounts_add_up(called_twice, broker):
    buy(called_twice, WED, "B", 1)
    called_twice.clear(WED)
    assert due(called_twice) == [("A", "1800.18", THU, "1800.18"), ("B", "600.06", THU, "0.00")]
    page = browser_of(broker("M1")).get("/portal/").text
    assert f"Margin to pay: 2,400.24 BYN, by the session of {THU}. Of that, 1,800.18 BYN is overdue" in page


def test_with_a_term_of_two_days_an_earlier_call_is_a_part_that_falls_due_sooner(market):
    market.rows("parameters", f"{MON},18:00,2,2")
    buy(market, MON, "A", 1)
    buy(market, TUE, "A", 2)
    market.clear(TUE)
    (row,) = Caller(member="M1").read("amounts-due")["results"]
    assert (row["to_pay"], row["due"], row["overdue_amount"]) == ("1800.18", THU, "0.00")
    assert row["sooner"] == [{"amount": "600.06", "due": WED}]
