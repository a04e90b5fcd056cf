from datetime import date

import pytest

from clearing.schedule.services import advance
from clearing.sessions.corrections import reverse_session
from tests.support import GOLD, MON, STAMP, TUE, WED, minsk


@pytest.fixture
def called(market, settings):
    """A is called for 600.06 on Monday: 600 of deposit margin and a fee of 0.06."""
    settings.TROY_AWAIT_TRADES = False
    market.flat_rates("3")
    market.rows("cash", f"FUNDED,{MON},C,10000")
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,C")
    market.clear(MON)
    return market


def mondays(market):
    row = market.one("calls", date=MON)
    return row["paid"], row["state"]


def test_a_call_is_met_as_soon_as_deposits_reach_it(called):
    assert mondays(called) == ("0.00", "open")
    called.rows("cash", f"P1,{MON},A,600.05", f"TOO-LATE,{WED},A,5000")
    assert mondays(called) == ("600.05", "open")
    called.rows("cash", f"P2,{TUE},A,0.01")
    assert mondays(called) == ("600.06", "met")
    called.clear(TUE)
    assert mondays(called) == ("600.06", "met")


def test_money_paid_in_and_out_again_meets_nothing(called):
    called.rows("cash", f"IN,{TUE},A,700", f"OUT,{TUE},A,-700")
    assert mondays(called) == ("0.00", "open")


def test_an_unpaid_call_goes_overdue_at_the_next_session_and_a_late_deposit_meets_only_the_new_one(called):
    called.clear(TUE)
    called.rows("cash", f"P1,{TUE},A,700")
    assert called.column("calls", "state") == ["overdue", "met"]


def test_a_call_is_covered_if_the_shortfall_is_gone_by_its_term(called):
    called.rows("trades", f"T2,{TUE},{GOLD},2001,1,C,A")
    called.clear(TUE)
    assert mondays(called) == ("0.00", "covered")


def test_the_member_and_staff_hear_once_of_each_turn(called, staff, mailbox):
    called.rows("members", "M1,First,member@example.org", "M2,Second,other@example.org", replace=True)
    for now in (f"{MON} 17:01", f"{MON} 17:02", f"{TUE} 17:01"):
        advance(now=minsk(now))
    called.rows("cash", f"P1,{TUE},A,700")
    advance(now=minsk(f"{TUE} 17:30"))
    english = [
        f"Margin call of {MON}: pay by the session of {TUE}",
        f"Margin call of {MON} is overdue",
        f"Margin call of {TUE}: pay by the session of {WED}",
        f"Margin call of {TUE} is met",
    ]
    assert [subject.partition(" / ")[2] for subject in mailbox.subjects("member")] == english
    assert "A: требуется 600,06 BYN" in mailbox.to("member")[0].get_content()
    assert mailbox.subjects("operator") == english[:3]
    assert mailbox.to("other") == mailbox.to("auditor") == []


def test_a_reversal_takes_back_what_its_session_had_told(called, mailbox):
    called.rows("members", "M1,First,member@example.org", replace=True)
    advance(now=minsk(f"{TUE} 17:01"))
    reverse_session(day=date.fromisoformat(TUE), reason="A payment was missed", stamp=STAMP)
    called.rows("cash", f"P1,{TUE},A,700")
    called.clear(TUE)
    advance(now=minsk(f"{TUE} 17:30"))
    assert [subject.partition(" / ")[2] for subject in mailbox.subjects("member")] == [
        f"Margin call of {MON} is overdue",
        f"Margin call of {TUE}: pay by the session of {WED}",
        f"The session of {TUE} was reversed",
        f"Margin call of {MON} is met",
    ]
