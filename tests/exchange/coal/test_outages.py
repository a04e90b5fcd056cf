"""The hour stands still while no web server can take an order."""

import json

import pytest

from clearing.verification.services import verify
from exchange.auctions import exporting, pulse
from exchange.auctions.models import Pulse
from exchange.coal import clock, scheduling, selectors
from exchange.core.errors import Refused
from exchange.deals.services import annul_deal
from exchange.notices.models import Notice
from tests.exchange.coal.test_book import order, replay
from tests.support import STAMP, browser_of


def alive(hour, second):
    """The web servers have answered without a break until then."""
    Pulse.objects.update_or_create(pk=1, defaults={"at": hour.at(second).at})


def outage(hour, start, end):
    alive(hour, start)
    pulse.beat(hour.at(end).at)


def journal(hour):
    lines = [json.loads(line) for line in exporting.journal_lines(hour.number, STAMP.at)][1:]
    return [(line["at"], line["do"], *(line[name] for name in ("seconds", "since") if name in line)) for line in lines]


def test_an_outage_is_journalled_stops_the_hour_and_ends_with_notice(funded):
    hour = funded.session()
    stale, _kept = hour.sell("9000"), hour.sell("10000")
    alive(hour, 3_500)
    clock.advance(now=hour.at(3_650).at)  # The schedule is working, and nothing else is.
    assert selectors.session(hour.number).state == "running"
    with pytest.raises(Refused, match="Trading resumes in 30 s"):
        hour.buy(key="K", second=3_700)
    alive(hour, 3_710)
    hour.cancel(stale, second=3_710)
    alive(hour, 3_829)
    assert hour.buy(key="K", second=3_829.999).filled == 1  # 100 s were left at second 3,500, and run from 3,730.
    with pytest.raises(Refused, match="has ended"):
        hour.buy(second=3_830)
    assert journal(hour)[2:] == [
        (3_500, "suspend"),
        (3_700, "resume", 30),
        (3_710, "cancel"),
        (3_829.999, "order"),
        (3_830, "tick"),
    ]
    verify()


def test_an_outage_in_the_notice_of_another_is_not_counted_twice_and_one_after_the_close_not_at_all(funded):
    (hour := funded.session()).sell()
    for start, end in ((100, 200), (210, 220), (3_750, 3_800)):
        outage(hour, start, end)
    clock.advance(now=hour.at(3_800).at)
    assert journal(hour)[1:] == [
        (100, "suspend"),
        (200, "resume", 30),
        (210, "suspend"),
        (220, "resume", 30),
        (3_750, "tick"),
    ]


def test_an_annulment_made_during_an_outage_takes_no_time_from_traders(funded):
    deal = (hour := funded.session()).deal()
    hour.sell()
    alive(hour, 3_590.125)
    annul_deal(code=str(deal), reason="Unlawful", stamp=hour.at(3_650))
    assert hour.look(second=3_700).session.ends_at == hour.at(3_739.875).at
    alive(hour, 3_739)
    assert hour.buy(second=3_739).filled == 1
    assert journal(hour)[3:6] == [(3_650, "annul"), (3_650, "suspend", "3590.125"), (3_700, "resume", 30)]
    verify()


def test_after_a_long_outage_traders_are_mailed_and_its_time_is_no_time_on_offer(funded, broker):
    broker("M2")
    funded.rows("plans", "M1,2025-04,1380")
    (hour := funded.session()).sell(lots=2, second=3_000)
    outage(hour, 3_001, 7_200)
    assert hour.look(second=7_200).session.resumes_at == hour.at(7_500).at
    assert Notice.objects.filter(subject__contains="trades from 2025-04-01 13:05 to 2025-04-01 13:14").exists()
    alive(hour, 8_099)
    assert hour.look(second=8_099).session.state == "ended"
    assert funded.report("offerings")[0]["offered"] == "0"


@pytest.mark.parametrize("by_schedule", [True, False])
def test_a_session_whose_outage_outlasts_the_day_is_stopped_and_sets_no_base_price(funded, by_schedule):
    (hour := funded.session()).deal("5000")
    hour.sell()
    alive(hour, 10)
    (clock.advance if by_schedule else clock.look)(now=hour.at(13 * 3_600).at)
    assert (funded.one("coal-sessions")["state"], funded.money("M1")[1]) == ("ended", "3450.00")
    assert journal(hour)[3:] == [(10, "suspend"), (46_800, "stop")]
    assert funded.session(day="2025-04-02").look().session.base_price == 10_000
    verify()


def test_trading_can_be_suspended_during_an_outage(funded):
    (hour := funded.session()).sell()
    alive(hour, 10)
    scheduling.suspend(reason="x", stamp=hour.at(4_000))
    assert (journal(hour)[1:], funded.report("coal-breaches", clause="14.9")) == (
        [(10, "suspend"), (4_000, "stop")],
        [],
    )


def test_the_screen_counts_down_to_resuming_and_is_redrawn_then(funded, broker, clock):
    (hour := funded.session()).sell()
    outage(hour, 100, 200)
    clock(hour.at(201).at)
    buyer, address = browser_of(broker("M2")), f"/portal/coal/{hour.number}/book/"
    reply = buyer.get(address)
    assert ("Trading resumes in" in reply.text, reply.context["seconds_paused"]) == (True, 29)
    assert buyer.get(address, {"seen": reply.context["mark"]}).status_code == 204
    alive(hour, 230)
    clock(hour.at(230).at)
    assert buyer.get(address, {"seen": reply.context["mark"]}).context["seconds_left"] == 3_500


def test_a_replay_takes_no_order_in_an_outage_or_its_notice_and_closes_that_much_later():
    deals, told = replay(
        order(1, "A", "sell", "9", 9),
        {"at": 3_599, "do": "suspend"},
        order(4_000, "B", "buy", "9"),
        {"at": 4_000, "do": "resume", "seconds": 30},
        *(order(at, f"C{at}", "buy", "9") for at in (4_029.999, 4_030, 4_030.999, 4_031)),
        {"at": 4_032, "do": "resume", "seconds": 30},
    )
    assert ([each.split()[0] for each in deals], len(told)) == (["4030", "4030.999"], 4)
