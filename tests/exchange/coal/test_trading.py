import random
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest

from clearing.collateral.orders import free_order
from clearing.collateral.services import settle_hold
from clearing.verification.services import verify
from exchange.auctions import exporting, replaying
from exchange.auctions.models import Entry
from exchange.coal import clock, scheduling, selectors
from exchange.core.errors import Conflict, Refused
from exchange.corridors import services as corridors
from exchange.deals.services import annul_deal
from tests.coal import DAY
from tests.commodities import PARTIES, at
from tests.support import STAMP, Caller


def replayed(hour):
    lines = [line.encode() for line in exporting.journal_lines(hour.number, STAMP.at)]
    return {
        f"AUC{hour.number}-{name}": tuple(map(str, row[2:6]))
        for name, row in replaying.deals_of(lines, "", lambda _: None).items()
    }


def test_the_money_from_deposit_through_a_partial_fill_and_the_close_to_the_contract_and_its_refund(coal):
    for member in ("M1", "M2"):
        coal.deposit(member, "50000", day="2025-03-31")
    hour = coal.session()
    hour.sell("10050", 5)  # 10,050 × 345 t × 1% = 34,672.50
    assert coal.money("M1") == ("15327.50", "34672.50", "0.00")
    hour.buy("10100", 2)  # At the seller's price: 10,050 × 138 t × 1% = 13,869.00
    assert (coal.money("M1"), coal.money("M2")) == (("15327.50", "34672.50", "0.00"), ("36131.00", "13869.00", "0.00"))
    hour.close()
    assert [(row["filled"], row["state"]) for row in coal.report("coal-orders")] == [("2", "annulled"), ("2", "filled")]
    assert coal.money("M1") == coal.money("M2") == ("36131.00", "13869.00", "0.00")

    code = f"AUC{hour.number}-D1"
    assert coal.standing(code, as_of=date(2025, 4, 1)) == ("forming", "seller", "2025-04-07", "no")
    assert coal.sign(*PARTIES, code=code, stamp=at("2025-04-02")).number == "COAL-2025-00001"
    refunds = coal.report("refunds")
    assert [(row["member"], row["held_collateral"], row["due"]) for row in refunds] == [
        (member, "13869.00", "2025-04-16") for member in ("M1", "M2")
    ]
    for row in refunds:
        settle_hold(number=int(row["hold"]), pay_out=True, stamp=at("2025-04-16"))
    assert coal.money("M1") == coal.money("M2") == ("36131.00", "0.00", "0.00")
    assert sum(Decimal(row["amount"]) for row in coal.report("ledger", purpose="collateral-bank")) == Decimal(
        "-72262.00"
    )
    verify()


def test_a_deposit_made_on_the_trading_day_does_not_count(coal):
    coal.deposit("M2", "6899.99", day="2025-03-31")
    coal.load("deposits", f"reference,date,member,amount,currency\nLATE,{DAY},M2,1000000,KZT", stamp=at(f"{DAY} 09:00"))
    hour = coal.session()
    with pytest.raises(Refused, match=r"needs 6,900\.00 KZT .* has 6,899\.99 free that came by 2025-03-31"):
        hour.buy("10000")
    assert not Entry.objects.exists()
    assert hour.buy("9999.98").left == 1
    assert coal.session(day="2025-04-02").buy("10000", 100).left == 100


def test_a_sell_order_must_cover_the_higher_price_that_it_is_filled_at(coal):
    coal.fund("M2").deposit("M1", "6000")
    hour = coal.session()
    hour.buy("10000")
    with pytest.raises(Refused, match=r"needs 6,900\.00 KZT"):
        hour.sell("1")
    assert [level.lots for level in hour.look().bids] == [1]


def test_cancelling_frees_what_is_left_and_is_safe_to_repeat(funded):
    hour = funded.session()
    order, filled = hour.sell(lots=3), hour.buy()
    assert [hour.cancel(order).state for _ in range(2)] == ["cancelled"] * 2
    assert (funded.money("M1")[1], hour.look().asks) == ("6900.00", [])
    with pytest.raises(Conflict, match="has ended: filled"):
        hour.cancel(filled)
    waiting = hour.buy()
    with pytest.raises(Refused, match="has no order"):
        free_order(member=waiting.member, reference=str(waiting), stamp=STAMP)
    with pytest.raises(Conflict, match="has ended: annulled"):
        hour.cancel(waiting, second=3_600)


def test_the_same_key_gets_the_same_answer_even_after_the_close(funded):
    hour = funded.session()
    first = hour.sell(key="K")
    said = r"10,100\.00 at most, which is 101 percent of the base price, 10,000\.00"
    for second in (5, 3_700):
        assert hour.sell("10000.00", key="K", second=second) == first
        with pytest.raises(Refused, match=said):
            hour.buy("10100.01", key="K", second=second)
        with pytest.raises(Conflict):
            hour.sell(lots=2, key="K", second=second)
    assert [row.refusal for row in Entry.objects.order_by("number")] == ["", "above_cap", ""]


def test_a_session_takes_orders_for_one_hour_from_its_time(funded):
    hour = funded.session()
    with pytest.raises(Refused, match="has not started"):
        hour.sell(second=-0.001)
    hour.sell(second=0)
    hour.sell(second=3_599.999)
    with pytest.raises(Refused, match="has ended"):
        hour.buy(second=3_600)
    assert funded.money("M1") == ("1000000.00", "0.00", "0.00")


def test_a_producer_sells_itself_or_through_its_one_representative_and_never_both(funded):
    funded.rows("members", "R,Agent", "P,Other mine")
    funded.fund("R").rows("producers", "M1,2025-04-02,No. 7,R", "P,2025-04-03,No. 8,R")
    first, second, third = (funded.session(day=f"2025-04-0{day}") for day in (1, 2, 3))
    first.sell()
    with pytest.raises(Refused, match="R is neither a producer nor"):
        first.sell(member="R")
    assert "can change only after that day" in funded.refusal("producers", f"M1,{DAY},No. 7,R")
    assert "is already stored with representative R" in funded.refusal("producers", "M1,2025-04-02,No. 7,M3")
    funded.rows("accreditations", "M1,2025-01-01,Akimat,Siding,Rail")
    for order in (second.sell, second.buy):
        with pytest.raises(Refused, match="M1 trades through its representative"):
            order(member="M1")
    assert second.sell(member="R").producer.code == "M1"
    with pytest.raises(Refused, match="Name the producer: M1, P"):
        third.sell(member="R")
    assert third.sell(member="R", producer="p").producer.code == "P"


def test_only_an_accredited_buyer_buys(funded):
    funded.rows("accreditations", f"M3,2025-03-01,Akimat,Siding,Rail,{DAY}")
    (hour := funded.session()).buy(member="M3")
    assert "is in the book" in funded.refusal(
        "accreditations", "M3,2025-03-01,Akimat,Siding,Rail,2025-03-31", replace=True
    )
    hour.close()
    later = funded.session(day="2025-04-02")
    for member in ("M1", "M3"):
        with pytest.raises(Refused, match=f"{member} is not accredited"):
            later.buy(member=member)
    funded.rows("roles", "M1,coal,seller,2025-01-01")
    with pytest.raises(Refused, match="M2 does not have the role of buyer"):
        later.buy()


def test_a_term_sell_order_has_a_monthly_schedule_which_its_contract_repeats(funded):
    funded.rows("specifications", "TERM2,COAL,Ash 9%,EXW,Mine,term,2,60")
    funded.rows("base-prices", "TERM2,2025-03-03,100,x")
    hour = funded.session("TERM2")
    for schedule in (None, [2] * 5, [3] * 6, [0, 4, 2, 2, 2, 2]):
        with pytest.raises(Refused, match="each of the 6 months: at least one in each, and 12 in all"):
            hour.sell("100", schedule=schedule)
    hour.sell("100", 3, schedule=[1, 1, 1, 2, 3, 4])
    assert hour.look("M2").asks[0].schedules == [[1, 1, 1, 2, 3, 4]]
    hour.buy("100", 2)
    deal = funded.one("deals")
    assert deal["quantity"] == "1440"  # 2 lots × 6 months × 2 wagons × 60 t
    assert deal["terms"] == (
        "basis: EXW Mine; delivery: 07.2025 – 12.2025; payment: Предоплата 100%, помесячно; quality: Ash 9%; "
        "wagons_by_month: 2 2 2 4 6 8"
    )
    with pytest.raises(Refused, match="only one for a term contract has a schedule"):
        funded.session().sell(schedule=[1])


def test_the_base_is_the_weighted_price_of_the_last_session_that_had_deals(funded):
    first, empty, third, fourth = (funded.session(day=f"2025-04-0{day}") for day in (1, 2, 3, 4))
    first.deal("10000", 1)
    first.deal("10000.01", 1)
    annul_deal(code=str(first.deal("9000", 9)), reason="Unlawful", stamp=first.at())
    assert (first.close().base_price, empty.close().base_price) == (Decimal(10_000), Decimal("10000.01"))
    third.deal("10100.01", 1)
    third.deal("9900", 2)
    assert (third.close().base_session, third.close().cap) == (first.number, Decimal("10100.01"))
    assert fourth.close().base_price == Decimal("9966.67")  # 29,900.01 / 3
    assert funded.session("SEASON", "2025-04-07").close().base_price == 10_000
    assert "the base price of SPOT is 9,966.67, from the deals" in funded.refusal("base-prices", "SPOT,2025-04-05,1,x")


def test_a_suspension_stops_trading_and_afterwards_staff_enter_the_base_again(funded):
    first, second, third = (funded.session(day=f"2025-04-0{day}") for day in (1, 2, 3))
    first.deal()
    first.sell()
    scheduling.suspend(reason="Force majeure", stamp=first.at())
    assert (funded.money("M1")[1], first.look().session.reason) == ("6900.00", "Force majeure")
    with pytest.raises(Refused, match="has ended"):
        first.buy()
    scheduling.resume(stamp=second.at(10))
    assert second.look().session.state == "cancelled"
    assert third.look().session.state == "scheduled"  # Neither the deal's price nor the first entry will do.
    assert "cannot be dated earlier" in funded.refusal("base-prices", "SPOT,2025-03-31,9500,x")
    funded.load("base-prices", "specification,date,price,source\nSPOT,2025-04-03,9500,x", stamp=third.at(60))
    assert (third.look().session.cap, funded.report("coal-breaches", clause="14.9")) == (9_595, [])
    assert list(replayed(first).values()) == [("M1", "M2", "10000.00", "69")]


def publish_corridor(lower, stamp):
    bounds = {"group": "COAL", "currency": "KZT", "lower": Decimal(lower), "note": "x", "stamp": stamp}
    number = corridors.draft(first_day=date(2025, 4, 1), **bounds).pk
    for step in (corridors.approve, corridors.publish):
        step(number=number, stamp=stamp)


@pytest.mark.parametrize(
    ("lower", "said"), [("10100", ""), ("10100.01", "10,100.01, and the base price allows 10,100.00")]
)
def test_a_session_does_not_open_if_its_corridor_starts_above_its_cap(funded, lower, said):
    publish_corridor(lower, funded.stamp)
    row = selectors.session(funded.session().number)
    row = clock.current(row.pk, row.starts_at)
    assert row.state == ("scheduled" if said else "running")
    assert said in clock.obstacle(row, row.starts_at)


def test_the_corridor_is_fixed_at_the_opening_and_journalled(funded):
    publish_corridor(9_000, funded.stamp)
    hour = funded.session()
    with pytest.raises(Refused, match=r"outside the corridor, from 9,000\.00 KZT"):
        hour.sell("8999.99")
    hour.sell("9000")
    assert hour.look("M1").must_lower == []
    header, _order = exporting.journal_lines(hour.number, STAMP.at)
    assert '"lower":"9000.00"' in header


def test_the_book_shows_depth_and_ones_own_orders_and_names_nobody(funded):
    hour = funded.session()
    for member, price, lots in (("M2", "9990", 2), ("M3", "9990", 3), ("M3", "9995", 1), ("M3", "9000", 4)):
        hour.buy(price, lots, member)
    hour.sell("9990", 2)
    book = hour.look("M2")
    assert [(each.price, each.lots, each.tonnes, each.orders, each.depth, each.own_lots) for each in book.bids] == [
        (9_990, 4, 276, 2, 4, 1),
        (9_000, 4, 276, 1, 8, 0),
    ]
    assert [(each.price, each.side) for each in book.deals] == [(9_990, "buy"), (9_995, None)]
    assert [(each.lots, each.filled, each.left) for each in book.orders] == [(2, 1, 1)]
    assert not {"M1", "M3"} & set(repr(book).split("'"))


def test_a_random_live_session_replays_to_its_deals_and_holds_only_their_collateral(coal):
    coal.fund(amount="200000").rows("accreditations", "M1,2025-01-01,Akimat,Siding,Rail")
    draw, hour, orders = random.Random(8), coal.session(), []
    for _ in range(45):
        with suppress(Refused):
            if orders and draw.random() < 0.2:
                hour.cancel(draw.choice(orders))
            else:
                side, member = draw.choice([("sell", "M1")] * 4 + [("buy", code) for code in ("M1", "M2", "M2", "M3")])
                orders.append(
                    hour.order(side, member, draw.choice(["9900", "10000", "10100", "10101"]), draw.randint(1, 3))
                )
    annul_deal(code=f"AUC{hour.number}-D2", reason="Unlawful", stamp=hour.at())
    hour.close()
    deals = coal.report("deals", annulled="")
    assert len(deals) > 5
    assert replayed(hour) == {
        row["deal_id"]: (row["seller"], row["buyer"], row["price"], row["quantity"]) for row in deals
    }
    for member in ("M1", "M2", "M3"):
        own = (
            Decimal(row["price"]) * Decimal(row["quantity"]) / 100
            for row in deals
            if member in (row["seller"], row["buyer"])
        )
        assert Decimal(coal.money(member)[1]) == sum(own)
    verify()


def test_through_the_api_sessions_are_announced_and_traded(funded, clock):
    clock(funded.stamp.at)
    hall, seller, buyer = Caller("auctioneer"), Caller("bid", member="M1"), Caller("bid", member="M2")
    notice = {"specifications": ["spot"], "day": DAY, "at": "11:00", "days": 2}
    first, second = (each["number"] for each in hall.send("coal/sessions", notice, 200)["sessions"])
    assert hall.send(f"coal/sessions/{second}/cancel", {"reason": "x"}, 200)["state"] == "cancelled"
    assert "coal session" in hall.send(f"auctions/{first}/start", status=404)["error"]["message"]
    Caller("trades").send(f"coal/sessions/{first}/notice", {"day": "2025-03-03", "reason": "Letter"}, 200)
    clock(at(f"{DAY} 11:30").at)
    order = {"key": "K", "side": "sell", "price": "10000", "lots": 2}
    placed = seller.send(f"coal/sessions/{first}/orders", order)
    assert seller.send(f"coal/sessions/{first}/orders", order, 200) == placed
    assert buyer.send(f"coal/sessions/{first}/orders", order | {"side": "buy", "lots": 1})["state"] == "filled"
    assert [(each["price"], each["lots"]) for each in buyer.read(f"coal/sessions/{first}/book")["asks"]] == [
        ("10000.00", 1)
    ]
    assert seller.ask("DELETE", f"coal/orders/{placed['number']}")["state"] == "cancelled"
    assert hall.send("coal/suspension", {"reason": "x"}, 200)["reason"] == "x"
    (ended,) = buyer.read("public/coal/sessions?state=ended")["results"]
    assert (ended["deals"], ended["tonnes"], ended["vwap"]) == (1, "69", "10000.00")
    assert hall.ask("DELETE", "coal/suspension") == {"suspended_at": None, "reason": None}
    assert hall.read(f"auctions/{first}/journal").count(b"\n") == 5
    assert hall.read("public/auctions")["results"] == []


def test_an_instrument_can_reopen_on_the_day_of_a_suspension(funded):
    def enter(price, stamp):
        return funded.load("base-prices", f"specification,date,price,source\nSPOT,{DAY},{price},x", stamp=stamp)

    morning, afternoon = funded.session(), funded.session(hour=15)
    enter(9_000, morning.at(-60))
    morning.look(second=0)
    scheduling.suspend(reason="x", stamp=morning.at(60))
    scheduling.resume(stamp=morning.at(120))
    assert "does not count" in enter(9_000, morning.at(180)).warnings[0]
    enter(9_100, morning.at(240))
    assert [each.look().session.base_price for each in (morning, afternoon)] == [9_000, 9_100]
