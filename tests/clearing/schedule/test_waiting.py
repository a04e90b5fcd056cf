"""The schedule waits for what a day lacks: its trades, and on an execution day its fixing."""

from datetime import date

import pytest

from clearing.schedule.models import Policy
from clearing.schedule.services import advance
from exchange.trades.services import cancel_trade, close_trading
from tests.servers import GOLD_FEED, RATES, SILVER_FEED, bank_reply, lbma_reply
from tests.support import EXECUTION, FRI, GOLD, MON, STAMP, THU, TUE, Caller, minsk

TRADE = f"T1,{MON},{GOLD},2000,1,A,C"


@pytest.fixture
def market(market):
    market.flat_rates()
    return market


def cleared_at(market, now):
    advance(now=minsk(now))
    return market.column("sessions", "date")


def test_a_trading_day_with_no_trades_waits_and_clears_by_itself_once_they_come(market, staff, mailbox):
    assert cleared_at(market, f"{MON} 17:00") == cleared_at(market, f"{TUE} 09:00") == []
    assert mailbox.subjects("operator") == [f"The session of {MON} waits for the day's trades"]
    market.rows("trades", TRADE)
    assert cleared_at(market, f"{TUE} 17:00") == [MON]


def test_a_day_that_is_closed_with_no_trades_clears_and_a_cancelled_trade_is_none(market):
    market.rows("trades", TRADE)
    cancel_trade(code="T1", reason="Wrong", stamp=STAMP)
    assert cleared_at(market, f"{MON} 17:00") == []
    close_trading(day=date.fromisoformat(MON), trades=0, stamp=STAMP)
    assert cleared_at(market, f"{MON} 17:01") == [MON]


def test_a_day_on_which_nothing_trades_does_not_wait(market):
    market.rows("fixings", f"{EXECUTION},GOLD,2005", f"{EXECUTION},SILV,30")
    market.clear(FRI)
    assert cleared_at(market, f"{EXECUTION} 17:00")[-1] == EXECUTION


@pytest.mark.parametrize(("setting", "trades", "cleared"), [(False, [], [MON]), (True, [TRADE], [])])
@pytest.mark.parametrize("upgraded", [False, True])
def test_an_explicit_setting_decides(market, settings, upgraded, setting, trades, cleared):
    settings.TROY_AWAIT_TRADES = setting
    Policy.objects.create(clears_empty_days=upgraded)
    if trades:
        market.rows("trades", *trades)
    assert cleared_at(market, f"{MON} 17:00") == cleared


def test_the_first_of_a_late_days_posted_trades_does_not_shut_out_the_rest(market, clock):
    clock(minsk(f"{MON} 17:30"))
    system = Caller("trades", "read")
    for number, minute in enumerate((30, 31)):
        clock(minsk(f"{MON} 17:{minute}"))
        trade = {"date": MON, "series": GOLD, "price": "2000", "quantity": 1, "buyer": "A", "seller": "C"}
        system.send("trades", trade | {"trade_id": f"T{number}"})
        assert cleared_at(market, f"{MON} 17:{minute + 1}") == []
    assert system.read("sessions/next")["awaits_trades"]
    assert cleared_at(market, f"{MON} 17:33") == [MON]


def test_today_says_that_it_waits_and_its_button_closes_only_the_day_that_it_showed(market, signed_in, clock):
    clock(minsk(f"{MON} 16:00"))
    operator, button = signed_in("operator"), {"day": MON, "trades": 0}
    assert "There were no trades" not in operator.get("/").text
    clock(minsk(f"{MON} 17:05"))
    page = operator.get("/").text
    assert all(shown in page for shown in (f"The session of {MON} waits for the day", "There were no trades"))
    assert signed_in("auditor").post("/today/close/", button).status_code == 403
    market.rows("trades", TRADE)
    assert "number 1 here, not 0" in operator.post("/today/close/", button, follow=True).text
    cancel_trade(code="T1", reason="Wrong", stamp=STAMP)
    assert f"Trading of {MON} is closed" in operator.post("/today/close/", button, follow=True).text
    assert cleared_at(market, f"{MON} 17:06") == [MON]


def test_an_upgraded_installation_clears_empty_days_until_staff_switch_on_today(market, signed_in):
    operator, offer = signed_in("operator"), "Wait for trades from now on"
    assert offer not in operator.get("/").text
    Policy.objects.create(clears_empty_days=True)
    assert cleared_at(market, f"{MON} 17:00") == [MON]
    assert offer in operator.get("/").text
    assert signed_in("auditor").post("/today/await-trades/").status_code == 403
    assert offer not in operator.post("/today/await-trades/", follow=True).text
    assert cleared_at(market, f"{TUE} 17:00") == [MON]
    assert market.column("audit", "by", action="schedule.awaits-trades") == ["operator"]


@pytest.fixture
def expiring(market, feeds):
    """A holds ten lots on the eve of execution, and the feed ends on Friday, as the LBMA's does until midnight."""
    market.rows("trades", f"T1,{FRI},{GOLD},2000,10,A,C")
    market.clear(FRI)
    feeds.replies |= {
        RATES: bank_reply({}),
        GOLD_FEED: lbma_reply({THU: 2000, FRI: 2010}),
        SILVER_FEED: lbma_reply({FRI: 30}),
    }
    return market


def test_an_execution_day_holds_until_its_fixing_comes_and_then_clears_by_itself(expiring, feeds):
    for now in (f"{EXECUTION} 17:00", f"{EXECUTION} 23:50", "2025-03-18 02:50"):
        assert cleared_at(expiring, now)[-1] == FRI
    feeds.replies |= {
        GOLD_FEED: lbma_reply({FRI: 2010, EXECUTION: 2050}),
        SILVER_FEED: lbma_reply({FRI: 30, EXECUTION: 31}),
    }
    assert cleared_at(expiring, "2025-03-18 03:05")[-1] == EXECUTION
    assert expiring.one("margins", date=EXECUTION, account="A")["variation_margin"] == "1500.00"  # 10 × 50 × 3.


def test_staff_are_warned_once_on_the_morning_of_an_execution_day(expiring, staff, mailbox, signed_in, clock):
    for now, mails in (
        (f"{FRI} 09:00", 0),
        (f"{EXECUTION} 07:59", 0),
        (f"{EXECUTION} 08:00", 1),
        (f"{EXECUTION} 09:00", 1),
    ):
        advance(now=minsk(now))
        assert mailbox.subjects("operator").count(f"{EXECUTION} is an execution day") == mails
    assert f"{GOLD} executes today, and the session holds until" in mailbox.to("operator")[-1].get_content()
    clock(minsk(f"{EXECUTION} 10:00"))
    expiring.rows("fixings", f"{EXECUTION},SILV,30")
    page = signed_in("operator").get("/").text
    assert (f"{GOLD} executes today" in page, "SILV-03-2025 executes today" in page) == (True, False)
