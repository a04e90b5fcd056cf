"""The weekly recalibration, the daily backtest of accounts, and the Risk page."""

import json
import re
from datetime import date, timedelta

import pytest

from clearing.risk import accounts
from clearing.risk.models import AccountsTrial
from clearing.schedule.selectors import awaited_request
from clearing.schedule.services import advance
from clearing.sessions.corrections import reverse_session
from clearing.verification.services import verify
from exchange.approvals import services as approvals
from exchange.approvals.models import Proposal
from exchange.core.differences import Difference
from exchange.core.errors import Conflict
from exchange.notices.models import Notice
from tests.commodities import at
from tests.portfolio import by_portfolio, worked_example
from tests.support import GOLD, MON, SILV, STAMP, THU, TUE, WED, sql, text_of


def moment(day):
    return at(f"{day} 09:00", "Europe/Minsk").at


def gold_history(market, *last):
    """Up to the Sunday before. Each move is up 5% or down 4.77%, so they call for 5."""
    prices = [*[2000, 2000, 2100, 2100] * 75, *last]
    days = (date.fromisoformat(MON) - timedelta(len(prices) - place) for place in range(len(prices)))
    market.rows("fixings", *(f"{day},GOLD,{price}" for day, price in zip(days, prices, strict=True)))


def test_each_week_the_schedule_proposes_a_change_and_a_supervisor_approves_it(market, staff, signed_in, clock):
    gold_history(worked_example(market))
    clock(moment(TUE))
    for _tick in range(2):
        advance(now=moment(TUE))
    proposal = Proposal.objects.get()
    assert (proposal.state, proposal.author, awaited_request(date.max)) == ("pending", "troy:schedule", None)
    assert sorted(
        Notice.objects.filter(address="supervisor@example.org", subject__contains="scan percent").values_list(
            "subject", flat=True
        )
    ) == [
        "A new scan percent of GOLD waits for approval",
        "The scan percent of SILV could not be checked",
    ]
    supervisor = signed_in("supervisor")
    assert "Set the scan percent of GOLD to 5.0" in supervisor.get("/inbox/").text
    page = supervisor.get(f"/approvals/proposal/{proposal.pk}/change/").text
    assert all(said in page for said in ("The schedule", "call for a scan percent of 5.0", "4,950.00"))  # 7,290 − 2,340
    assert market.column("risk-parameters", "scan_percent", asset="GOLD") == ["15"]
    approvals.approve(proposal_id=proposal.pk, user=staff["supervisor"], at=moment(WED))
    assert list(market.report("risk-parameters", asset="GOLD")[-1].values()) == ["GOLD", THU, "5", "10"]
    advance(now=moment("2025-03-17"))
    assert Proposal.objects.count() == 1


def test_a_proposal_gives_way_to_the_next_weeks_and_to_what_staff_have_set_since(market, staff):
    gold_history(worked_example(market))
    for day in (TUE, "2025-03-17"):
        advance(now=moment(day))
    old, new = Proposal.objects.order_by("id")
    assert (old.state, new.state) == ("withdrawn", "pending")
    market.rows("risk-parameters", "GOLD,2025-03-20,25,10")
    with pytest.raises(Conflict, match="have changed since"):
        approvals.approve(proposal_id=new.pk, user=staff["supervisor"], at=moment("2025-03-17"))


@pytest.fixture
def stormy(market):
    """A is long 10 gold and B short 10 silver, against C. Gold then falls 60 and 50, and silver rises 3 and 4."""
    by_portfolio(market, offsets=("1,GOLD,1,SILV,1,0",))
    market.rows("rates", f"{MON},3", f"{TUE},3.1", f"{WED},3.1", f"{THU},3.1")
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,A,C", f"T2,{MON},{SILV},300,10,C,B", f"T3,{TUE},{SILV},303,10,B,D")
    market.rows("prices", f"{TUE},{GOLD},1940", f"{WED},{GOLD},1890", f"{WED},{SILV},307")
    market.clear(WED)
    return market


def test_each_accounts_margin_is_tested_against_what_its_positions_then_lost(stormy, staff):
    # B's positions would have lost 10 × (3 × 30 + 4 × 31), though it closed them. Margins are 9,000, 1,800 and 10,800.
    expected = [MON, "3", "21600.00", "1", "340.00", "B", "1800.00", "2140.00", "118.89"]
    assert [list(row.values()) for row in stormy.report("account-backtest")] == [expected]
    for _tick in range(2):
        accounts.backtest_accounts(now=moment(THU))
    assert (AccountsTrial.objects.count(), list(stormy.one("account-backtest").values())) == (1, expected)
    assert "by 340.00 BYN" in Notice.objects.get(address="operator@example.org").body
    verify()
    sql("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
    sql("UPDATE risk_accountstrial SET breaches = 0")
    with pytest.raises(Difference, match=f"Backtest of {MON}"):
        verify()


def test_a_reversed_session_takes_its_trial_with_it(stormy):
    accounts.backtest_accounts(now=moment(THU))
    reverse_session(day=date.fromisoformat(WED), reason="x", stamp=STAMP)
    assert stormy.report("account-backtest") == []
    stormy.rows("prices", f"{WED},{SILV},303", replace=True)
    stormy.clear(WED)
    assert [stormy.one("account-backtest")[name] for name in ("breaches", "worst_loss")] == ["0", "900.00"]


def test_a_reader_works_out_only_so_much_and_the_schedule_does_the_rest(stormy, monkeypatch):
    stormy.clear(THU)
    monkeypatch.setattr(accounts, "MOST_POSITIONS", 1)
    for days, waiting in (([TUE], 1), ([MON, TUE], 0)):
        found = accounts.days()
        assert ([str(day.date) for day in found[0]], found[1]) == (days, waiting)
        accounts.backtest_accounts(now=moment(THU))


def test_the_risk_page_and_its_pdf_mark_the_breaches_and_say_the_results_in_words(stormy, signed_in, clock):
    gold_history(stormy, 1900, 2100, 2000)  # The first is 9.52% down, and the last 5.26% up.
    clock(moment(THU))
    auditor = signed_in("auditor")
    page = auditor.get("/risk/").text
    (chart,) = json.loads(re.search(r'id="charts"[^>]*>(.*?)</script>', page, re.S)[1])
    assert [point["y"] for each in chart["sets"] if each["label"] == "Breach" for point in each["data"]] == [
        "-9.52",
        "5.26",
    ]
    printed = " ".join(text_of(auditor.get("/risk/?format=pdf").content).split())
    for said in (
        "on 96.00% of 50 days",
        "green zone",
        "SILV has 0 up to",
        "it lost 2,140.00 BYN, which is 118.89% of its margin",
    ):
        assert (said in page, said in printed) == (True, True), said
    assert "ends before it starts" in auditor.get(f"/risk/?first_day={TUE}&last_day={MON}").text
