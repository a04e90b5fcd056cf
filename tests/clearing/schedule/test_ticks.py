"""The schedule at chosen moments. `test_unattended.py` runs it under a real beat and worker."""

from datetime import UTC, date, datetime

import pytest

from clearing.schedule.models import Run
from clearing.schedule.runs import request_run
from clearing.schedule.selectors import latest_run
from clearing.schedule.services import advance
from clearing.sessions import steps
from clearing.sessions.corrections import reverse_session
from clearing.sessions.services import waive_hold
from exchange.approvals import services as approvals
from exchange.approvals.actions import Request
from exchange.feeds.models import Fetch
from tests.servers import GOLD_FEED, RATES, SILVER_FEED, bank_reply, lbma_reply
from tests.support import GOLD, MON, STAMP, THU, TUE, WED, minsk


@pytest.fixture(autouse=True)
def _clearing_days_without_trades(settings):
    """`test_waiting.py` has the wait for them."""
    settings.TROY_AWAIT_TRADES = False


def cleared_at(market, now):
    advance(now=minsk(now) if isinstance(now, str) else now)
    return market.column("sessions", "date")


def test_a_day_runs_after_its_cut_off_and_missed_days_are_caught_up_in_order(market):
    market.flat_rates()
    assert cleared_at(market, f"{MON} 16:59") == []
    assert cleared_at(market, f"{MON} 17:00") == [MON]
    assert cleared_at(market, f"{THU} 09:00") == [MON, TUE, WED]
    assert market.column("audit", "by", action="session.cleared") == ["troy:schedule"] * 3


def test_a_run_at_21_30_utc_gets_minsks_date(market, feeds):
    market.flat_rates()
    feeds.replies[RATES] = bank_reply({})
    # It is 00:30 on Tuesday in Minsk: Monday is due, and the Bank is asked up to Tuesday's rate, official on Wednesday.
    assert cleared_at(market, datetime(2025, 3, 10, 21, 30, tzinfo=UTC)) == [MON]
    assert feeds.requests[0][0].endswith(f"enddate={WED}")


def test_the_schedule_works_on_a_working_saturday_and_rests_on_days_off(empty, feeds):
    empty.rows("series", "GOLD-06-2025,2025-04-25,1900,2100")
    feeds.replies[RATES] = bank_reply({"2025-04-26": "3.1", "2025-04-30": "3.2"})
    assert cleared_at(empty, "2025-04-26 17:00") == ["2025-04-25", "2025-04-26"]
    asked = len(feeds.requests)
    assert len(cleared_at(empty, "2025-04-28 17:30")) == 2
    assert len(feeds.requests) == asked


def test_feeds_are_read_every_quarter_of_an_hour_and_again_at_the_cut_off(market, feeds):
    feeds.replies[RATES] = bank_reply({})
    for clock in ("13:59", "14:00", "14:14", "14:15", "16:55", "17:00", "17:01"):
        advance(now=minsk(f"{MON} {clock}"))
    asked = Fetch.objects.filter(feed="national-bank").order_by("id")
    assert [fetch.at for fetch in asked] == [minsk(f"{MON} {clock}") for clock in ("14:00", "14:15", "16:55", "17:00")]


def test_staff_hear_once_of_a_hold_a_failed_feed_and_an_alert_each_in_their_language(market, staff, feeds, mailbox):
    market.rows("fixings", "2025-03-07,SILV,30")
    feeds.replies |= {RATES: bank_reply({}), GOLD_FEED: (403, b"<html>"), SILVER_FEED: lbma_reply({"2025-03-07": 31})}
    for clock in ("17:00", "17:01", "17:20"):
        advance(now=minsk(f"{MON} {clock}"))
    assert mailbox.subjects("operator") == [
        "A feed failed: LBMA",
        f"The session of {MON} is held",
        "A feed's values need a look",
    ]
    assert f"missing-rate: no USD/BYN rate is recorded for {MON}." in mailbox.to("operator")[1].get_content()
    assert "нет курса USD/BYN за 10.03.2025" in mailbox.to("deputy")[1].get_content()
    assert mailbox.to("auditor") == []
    feeds.replies[RATES] = bank_reply({TUE: "3.1"})
    assert cleared_at(market, f"{MON} 17:35") == [MON]


def test_a_failed_session_is_mailed_and_tried_again(market, staff, mailbox, monkeypatch):
    market.flat_rates()
    with monkeypatch.context() as patch:
        patch.setattr(steps, "compute_seal", lambda *details: 1 / 0)
        assert cleared_at(market, f"{MON} 17:00") == cleared_at(market, f"{MON} 17:01") == []
    assert mailbox.subjects("operator") == ["The schedule failed"]
    assert Run.objects.get().error == "division by zero"
    assert cleared_at(market, f"{MON} 17:02") == [MON]
    reverse_session(day=date.fromisoformat(MON), reason="Wrong rate", stamp=STAMP)
    assert latest_run(date.fromisoformat(MON)) is None


def test_mail_waits_out_a_server_that_is_down(market, staff, mailbox):
    mailbox.refusing = True
    advance(now=minsk(f"{MON} 17:00"))
    mailbox.refusing = False
    advance(now=minsk(f"{MON} 17:06"))
    assert len(mailbox.to("operator")) == len(mailbox.to("supervisor")) == 1


def test_after_a_reversal_the_schedule_waits_for_staff(market):
    market.flat_rates()
    market.clear(MON)
    reverse_session(day=date.fromisoformat(MON), reason="Wrong rate", stamp=STAMP)
    assert cleared_at(market, f"{TUE} 18:00") == []
    request_run(day=date.fromisoformat(MON), dry_run=False, stamp=STAMP)  # As if the broker had lost its message.
    assert cleared_at(market, f"{TUE} 18:01") == [MON, TUE]


def test_a_dry_run_gives_the_totals_of_a_held_day_and_stores_nothing(market):
    market.flat_rates("3")
    market.rows("trades", f"T1,{MON},{GOLD},2200,10,A,B")
    requests = {request_run(day=date.fromisoformat(MON), dry_run=True, stamp=STAMP).pk for _ in range(2)}
    assert cleared_at(market, f"{MON} 12:00") == market.report("ledger") == []
    totals = Run.objects.get(pk__in=requests).totals
    assert (totals["trades"], totals["fees"], totals["deposit_margin"]) == (1, "1.20", "12000.00")


@pytest.mark.parametrize("another_arrives", [False, True])
def test_an_approved_hold_lets_the_schedule_go_on_for_that_cause_only(market, another_arrives):
    market.flat_rates()
    market.rows("trades", f"T1,{MON},{GOLD},2200,1,A,B")
    (hold,) = market.held(MON).holds
    waive_hold(day=date.fromisoformat(MON), attempt=1, subject=hold.subject, reason="Both confirm", stamp=STAMP)
    if another_arrives:
        market.rows("trades", f"T2,{MON},{GOLD},9000,1,A,B")
    assert cleared_at(market, f"{MON} 17:00") == ([] if another_arrives else [MON])
    assert market.column("accepted-holds", "reason") == ([] if another_arrives else ["Both confirm"])


@pytest.mark.parametrize(("priced_day", "waits"), [(MON, True), (TUE, False)])
def test_the_schedule_waits_for_a_request_that_would_change_the_session(market, staff, mailbox, priced_day, waits):
    market.flat_rates()
    payload = {"kind": "prices", "name": "p.csv", "replace": False, "confirm": False}
    content = f"date,series,price\n{priced_day},{GOLD},2001".encode()
    request = approvals.propose(Request("import", payload, content), user=staff["operator"], at=STAMP.at)
    assert cleared_at(market, f"{MON} 17:00") == ([] if waits else [MON])
    assert mailbox.subjects("supervisor") == [f"The session of {MON} waits for an approval"] * waits
    approvals.approve(proposal_id=request.pk, user=staff["supervisor"], at=STAMP.at)
    cleared_at(market, f"{TUE} 17:00")
    assert market.one("settlements", date=priced_day, series=GOLD)["settlement_price"] == "2001.00"
