"""A lot's timer is 30 seconds, and so is the notice after an outage."""

import json

import pytest

from exchange.auctions import exporting, live, pulse, replaying, sessions
from exchange.auctions.models import Outage, Pulse
from exchange.core.stamp import Stamp
from exchange.deals.services import annul_deal
from tests.auctions import admit, at, plywood_trading, refusal, trading


@pytest.fixture(autouse=True)
def _admitted(goods):
    admit(goods)


def served(session, first, last):
    """A web server is up through these seconds."""
    Pulse.objects.get_or_create(pk=1, defaults={"at": at("03").at})
    for second in (*range(first, last, 4), last):
        pulse.beat(session.moment(second))


def test_the_leader_does_not_win_while_rivals_cannot_bid_and_trading_resumes_with_notice(goods):
    oil = trading()
    served(oil, 1, 10)
    oil.send(10, "M2", "bid", lot=oil.lot, price=500)
    served(oil, 11, 30)  # Ten seconds are left when the web servers go down. The schedule stays up.
    sessions.advance(stamp=Stamp("test", oil.moment(300)))
    assert goods.report("deals") == []
    served(oil, 330, 359)
    seen = oil.seen(359, "M3")
    assert (seen.suspension, seen.resumes_at, seen.actions, seen.lots[0].seconds_left) == ("outage", 360, [], 10)
    assert "suspended" in refusal(oil.send, 359, "M2", "bid", lot=oil.lot, price=501)
    served(oil, 360, 369)
    assert (oil.seen(369).lots[0].ends_at, oil.seen(369).period_ends) == (370, 502 + 330)
    oil.send(369, "M3", "bid", lot=oil.lot, price=501)
    served(oil, 370, 400)
    lines = [line.encode() for line in exporting.journal_lines(oil.number, oil.moment(400))]
    stops = [(line["at"], line["do"]) for line in map(json.loads, lines[1:]) if line["do"] in ("suspend", "resume")]
    assert stops == [(30, "suspend"), (330, "resume")]
    assert (replaying.deals_of(lines, "j", print)[oil.lot][:4], goods.one("deals")["buyer"]) == (
        (399, oil.lot, "M1", "M3"),
        "M3",
    )


def test_the_first_request_after_an_outage_finds_it_and_a_short_silence_is_none():
    oil = trading()
    served(oil, 1, 10)
    oil.send(15, "M2", "bid", lot=oil.lot, price=500)
    assert not Outage.objects.exists()
    state = live.current(oil.number, oil.moment(100), is_reachable=True)[1].state
    assert (state.suspended_at, state.resumes_at, state.lots[oil.lot].left) == (15_000, 130_000, 30_000)


def test_a_second_outage_during_the_notice_starts_the_notice_again():
    oil = trading()
    served(oil, 1, 10)
    oil.send(10, "M2", "bid", lot=oil.lot, price=500)
    served(oil, 50, 60)
    served(oil, 200, 231)
    assert oil.seen(231).lots[0].ends_at == 230 + 30


def test_an_annulment_in_the_register_runs_no_timer_through_an_outage(goods):
    session = plywood_trading({}, {})
    session.send(2, None, "period", name="trading", seconds=999)
    for second, lot in zip((3, 20), session.lots, strict=True):
        session.send(second, "M2", "bid", lot=lot, price=500)
    served(session, 1, 40)
    session.seen(40)
    annul_deal(code=f"AUC{session.number}-{session.lots[0]}", reason="x", stamp=Stamp("test", session.moment(500)))
    assert [lot.status for lot in session.seen(500).lots] == ["annulled", "active"]


def test_the_auctioneer_suspends_trading_and_an_outage_does_not_resume_it():
    oil = trading()
    served(oil, 1, 10)
    assert "reason is missing" in refusal(oil.send, 10, None, "suspend")
    oil.send(10, None, "suspend", reason="The provider is down")
    served(oil, 100, 200)
    assert (oil.seen(200, "M2").suspension, oil.seen(200).resumes_at) == ("The provider is down", None)
    oil.send(200, None, "resume", seconds=2)
    assert oil.send(202, "M2", "bid", lot=oil.lot, price=500).stored.state.period_ends == (502 + 192) * 1_000
