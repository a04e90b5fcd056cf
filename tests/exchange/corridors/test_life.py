"""In March 2025, Belarus works every weekday, and Kazakhstan rests on the 10th and from the 21st to the 25th."""

from datetime import date
from decimal import Decimal

import pytest

from exchange.core.errors import Refused
from exchange.corridors import services
from exchange.corridors.checks import Corridors
from exchange.corridors.rules import Stage
from exchange.corridors.selectors import earliest_start
from exchange.deals.terms import Term
from exchange.markets.selectors import Markets, group_by_code
from exchange.notices.models import Notice
from tests import commodities
from tests.support import Caller


def at(text):
    return commodities.at(f"2025-03-{text}", "Europe/Minsk")


@pytest.fixture(autouse=True)
def _groups(goods):
    goods.rows("groups", "G-plywood,plywood,Birch", "G-coal,coal,Coal")


def draft(first=17, last=31, lower=90, upper=110, on="03", **more):
    given = {"group": "G-plywood", "currency": "EUR", "note": "By hand", "first_day": date(2025, 3, first)} | more
    bounds = {"lower": lower and Decimal(lower), "upper": upper and Decimal(upper)}
    return services.draft(last_day=last and date(2025, 3, last), stamp=at(on), **bounds, **given).pk


def issue(*arguments, on="03", exception="", **more):
    number = draft(*arguments, on=on, **more)
    services.approve(number=number, exception=exception, stamp=at(on))
    return services.publish(number=number, stamp=at(on)).pk


def allows(price, moment, stage=Stage.TRADING, currency="EUR", **terms):
    corridors = Corridors(group_by_code("G-plywood"))
    try:
        corridors.require(Decimal(price), stage=stage, at=at(moment).at, currency=currency, terms=terms)
    except Refused:
        return False
    return True


def test_the_schedule_publishes_on_the_last_day_of_notice_then_starts_and_archives(goods, staff, broker):
    broker("M2")
    goods.rows("roles", "M2,plywood,buyer,2025-01-01")
    number = draft()
    services.advance(stamp=at("12"))
    services.approve(number=number, stamp=at("03"))
    states = []
    for moment in ("11 23:59", "12 00:00", "16 23:59", "17 00:00", "31 23:59"):
        for _tick in range(2):
            services.advance(stamp=at(moment))
        states.append(services.selectors.corridor(number).state)
    services.advance(stamp=commodities.at("2025-04-01 00:00", "Europe/Minsk"))
    assert states == ["approved", "published", "published", "in-force", "in-force"]
    steps = [
        action.removeprefix("corridor.")
        for action in goods.column("audit", "action", subject=str(number))
        if "corridor" in action
    ]
    assert steps == ["drafted", "approved", "published", "in-force", "archived"]
    assert [(row.address.partition("@")[0], row.subject) for row in Notice.objects.order_by("id")] == [
        ("chair", f"Corridor {number} waits for approval"),
        ("broker-m2", "A price corridor of G-plywood is published"),
    ]


@pytest.mark.parametrize(("group", "first", "last_day"), [("G-plywood", 17, 12), ("G-coal", 13, 7), ("G-coal", 26, 18)])
def test_a_corridor_needs_three_working_days_of_notice_unless_a_decision_excuses_it(group, first, last_day):
    number = draft(first, group=group)
    with pytest.raises(Refused, match=f"had to be published by 2025-03-{last_day:02}"):
        services.approve(number=number, stamp=at(f"{last_day + 1:02}"))
    services.approve(number=number, stamp=at(f"{last_day:02}"))
    with pytest.raises(Refused, match="had to be published"):
        services.publish(number=number, stamp=at(f"{last_day + 1:02}"))
    services.approve(number=number, exception="Decision 4", stamp=at(first))
    assert services.publish(number=number, stamp=at(first)).starts_at == at(first).at


def test_a_schedule_that_missed_the_notice_publishes_nothing_and_says_so(staff):
    services.approve(number=draft(), stamp=at("03"))
    services.advance(stamp=at("13"))
    assert allows(1, "17")
    assert "could not be published" in Notice.objects.filter(address="analyst@example.org").get().subject


def test_one_that_only_widens_needs_no_notice_and_ends_the_old_one_at_that_moment():
    old = issue()
    for tighter in ({"lower": 91, "upper": 200}, {"upper": 120, "last": None}, {"upper": 120, "currency": "USD"}):
        with pytest.raises(Refused, match="had to be published"):
            issue(18, replaces=old, on="18 09:00", **tighter)
    issue(18, lower=None, upper=120, replaces=old, on="18 09:00")
    assert [allows(120, moment) for moment in ("18 08:59", "18 09:00")] == [False, True]
    assert (allows(1, "19"), allows("120.01", "19")) == (True, False)
    assert services.selectors.corridor(old).state == "archived"


def test_the_check_goes_by_stage_time_terms_and_currency_and_takes_the_bounds_themselves():
    issue(stage=Stage.PRE_TRADE)
    issue(lower=95, upper=None, stage=Stage.TRADING, terms=[Term("базис", "FCA")])
    assert [allows(price, "17", Stage.PRE_TRADE) for price in ("89.99", 90, 110, "110.01")] == [
        False,
        True,
        True,
        False,
    ]
    assert [allows(94, moment) for moment in ("16 23:59", "17 00:00", "31 23:59")] == [True, False, False]
    assert [allows(94, "17", basis=basis) for basis in ("fca", "DAP")] == [False, True]
    assert (allows(999, "17"), allows(100, "17", currency="USD")) == (True, False)


def test_corridors_that_would_overlap_are_refused_but_one_can_replace_another():
    old, rival = issue(), draft(on="03", first=10, last=16)
    for clash in ({"first": 31, "last": None}, {"first": 10, "last": 17}, {"stage": Stage.TRADING}):
        with pytest.raises(Refused, match=f"would overlap corridor {old}"):
            draft(**clash)
    issue(10, 16)
    with pytest.raises(Refused, match="would overlap"):
        services.approve(number=rival, stamp=at("03"))
    new = issue(24, lower=100, replaces=old)
    with pytest.raises(Refused, match=f"would overlap corridor {new}"):
        draft(20, replaces=old)
    assert [allows(95, day) for day in ("23 23:59", "24 00:00")] == [True, False]
    services.cancel(number=new, reason="Mistake", as_chair=True, stamp=at("20"))
    assert (allows(95, "25"), allows(89, "25")) == (True, False)
    services.cancel(number=old, reason="Not needed", as_chair=True, stamp=at("25 12:00"))
    assert [allows(89, moment) for moment in ("25 11:59", "25 12:00")] == [False, True]


def test_a_live_exchange_deal_outside_the_corridor_is_not_recorded(goods):
    issue(17, upper=120, replaces=issue(10), on="17 12:00")
    row = "D1,2025-03-{},plywood,exchange,G-plywood,M1,M2,115,1,EUR"
    assert "The price 115.00 is outside corridor" in goods.refusal("deals", row.format(14))
    goods.rows("deals", row.format(17))  # It may have been made after noon.
    goods.rows("deals", row.format(14).replace("D1", "D2").replace("exchange", "otc"))
    goods.rows("deals", row.format(14).replace("D1", "D3"), history=True)
    assert len(goods.report("deals")) == 3


def test_through_the_api_an_analyst_drafts_and_only_the_chair_decides(goods, staff, clock, client):
    clock(at("03").at)
    goods.rows(
        "deals", *(f"D{n},2025-02-1{n},plywood,exchange,G-plywood,M1,M2,100,1,EUR" for n in range(3)), history=True
    )
    analyst, chair = (Caller(scope, user=staff[name]) for name, scope in (("analyst", "corridors"), ("chair", "chair")))
    asked = {"group": "G-plywood", "first_day": "2025-02-01", "last_day": "2025-02-28", "upper_method": "percent:10"}
    made = analyst.send("calculations", asked | {"upper_coefficient": "1.025", "coefficient_source": "Review"})
    base = (
        f"corridors/{analyst.send('corridors', {'calculation': made['number'], 'first_day': '2025-03-17'})['number']}"
    )
    analyst.send(f"{base}/approve", {}, 403)
    analyst.send(f"{base}/publish", {}, 409)
    assert [chair.send(f"{base}/approve", {}, 200)["state"] for _ in range(2)] == ["approved"] * 2
    analyst.send(f"{base}/cancel", {"reason": "x"}, 422)
    assert client.get("/api/v1/public/corridors").json()["results"] == []
    assert [analyst.send(f"{base}/publish", {}, 200)["state"] for _ in range(2)] == ["published"] * 2
    check = (
        "/api/v1/public/corridors/check?group=g-plywood&stage=trading&currency=EUR&price=112.76&at=2025-03-17T10:00Z"
    )
    reply = client.get(check).json()
    assert (reply["allowed"], reply["lower"], reply["upper"]) == (False, None, "112.75")


def test_in_the_console_nobody_but_the_chair_approves_and_the_chair_drafts_nothing(signed_in, clock):
    clock(at("03").at)
    page = f"/corridors/corridor/{(number := draft())}/change/"
    statuses = [
        signed_in(name).post(page, {"step": "approve"}).status_code for name in ("auditor", "analyst", "supervisor")
    ]
    assert (statuses, services.selectors.corridor(number).state) == ([403, 200, 200], "draft")
    assert [signed_in("chair").get(f"/corridors/{name}/add/").status_code for name in ("calculation", "corridor")] == [
        403
    ] * 2
    signed_in("chair").post(page, {"step": "approve"})
    assert services.selectors.corridor(number).approved_by == "chair"


def test_only_a_published_successor_makes_room_and_one_that_covers_less_is_flagged():
    old = issue(last=None)
    successor = services.approve(number=draft(20, 21, replaces=old), stamp=at("03"))
    assert "will then have no corridor" in services.selectors.replacing_notes(successor)[1]
    with pytest.raises(Refused, match=f"would overlap corridor {old}"):
        draft(24)


def test_one_replaced_before_it_starts_is_archived_and_a_successor_outlives_the_one_it_replaces():
    never, short = issue(17, 18), issue(10, 11)
    issue(17, 18, replaces=never)
    late = services.approve(number=draft(24, replaces=short), stamp=at("03"))
    services.advance(stamp=at("19"))
    assert services.selectors.corridor(never).state_at(at("04").at) == "archived"
    assert services.selectors.corridor(late.pk).state == "published"


def test_a_corridor_of_premiums_leaves_whole_prices_alone(goods):
    goods.rows("groups", "G-oil,oil,Diesel")
    issue(10, lower=-5, upper=5, group="G-oil", currency="USD", terms=[Term("quotation", "Platts")])
    goods.deal(market="oil", price="720")
    assert "outside corridor" in goods.refusal("deals", "D2,2025-03-11,oil,exchange,G-oil,M1,M2,6,1,USD,,,,Platts")
    with pytest.raises(Refused, match="below zero"):
        draft(lower=-5)


@pytest.mark.parametrize(("today", "first"), [(3, 6), (5, 10), (8, 13)])  # A Monday, a Wednesday and a Saturday.
def test_the_draft_form_offers_the_first_day_that_leaves_three_working_days_of_notice(today, first):
    market = group_by_code("G-plywood").market
    assert earliest_start(market, date(2025, 3, today), Markets()) == date(2025, 3, first)
