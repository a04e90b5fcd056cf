from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from config.demo.auctions import DIESEL, FORM
from exchange.auctions import orders, selectors, sessions
from exchange.auctions.content import BasisPrice
from exchange.corridors import services as corridors
from exchange.members.viewers import EXCHANGE
from exchange.notices.models import Notice
from tests.auctions import LENGTHS, Session, admit, at, refusal
from tests.support import Caller, browser_of


@pytest.fixture(autouse=True)
def _admitted(goods):
    admit(goods)


def test_oil_takes_sell_orders_until_11_changes_until_12_and_buy_orders_until_half_past():
    oil = Session()
    row = oil.place(stamp=at("17 11:00"))
    assert "ended at 2025-03-17 11:00" in refusal(oil.place, stamp=at("17 11:00:01"))
    given = {"number": row.pk, "viewer": EXCHANGE}
    orders.change(group="G-oil", given=oil.content(price=Decimal(501)), stamp=at("17 12:00"), **given)
    assert "12:00" in refusal(orders.withdraw, stamp=at("17 12:00:01"), **given)
    oil.place("M2", "buyer", stamp=at("17 12:30"))
    assert "12:30" in refusal(oil.place, "M2", "buyer", stamp=at("17 12:30:01"))
    assert "cannot start before 2025-03-17 13:30" in refusal(Session, hour=13)


def test_plywood_trades_on_weekdays_and_takes_orders_until_noon_of_the_working_day_before():
    saturday = date(2025, 4, 26)  # It is worked, and the 28th and 29th are not.
    Session("oil", saturday)
    assert all("not a trading day" in refusal(Session, "plywood", day) for day in (saturday, date(2025, 4, 28)))
    plywood = Session("plywood")
    plywood.place(stamp=at("14 12:00"))
    assert "ended at 2025-03-14 12:00" in refusal(plywood.place, stamp=at("14 12:00:01"))
    assert "starts with 4412" in refusal(plywood.place, hs_code="2710")


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (
            {"producer": "", "floor": None, "resource_month": ""},
            "must give: Producer, Floor price, Month of the feedstock.",
        ),
        ({"quotation": "Platts"}, "must give: Price formula, Period of final pricing."),
        ({"price": Decimal(5)}, "above zero at every basis"),
        ({"floor": Decimal(501)}, "floor is above the price"),
        ({"other_bases": [BasisPrice("DAP", Decimal(499))]}, "FCA cannot be above"),
        ({"other_bases": [BasisPrice("fca", Decimal(500))]}, "named twice"),
        *(
            ({"note": text}, "Nothing may identify you")
            for text in (
                "Call +375 (29) 111-22-33",
                "тел. 2223344",
                "a@b.c",
                "see oil.by",
                "80291234567",
                "t.me/x",
                "Sold by «FIRST»",
            )
        ),
    ],
)
def test_an_oil_order_gives_what_the_regulation_asks_and_nothing_that_identifies_its_owner(goods, more, cause):
    oil = Session()
    assert cause in refusal(oil.place, **more)
    assert goods.report("orders") == []
    oil.place(
        producer="First", note="ГОСТ 32511-2013, до 31.03.2025, +/- 10%, 845 kg/m3@15C", formula="www.example.com"
    )
    assert "identify you" in refusal(oil.place, "M2", "buyer", producer="Second")


def test_a_buyer_of_oil_is_a_non_resident_who_has_placed_an_order(goods):
    goods.rows("roles", "M3,oil,buyer,2025-01-01,,BY", replace=True)
    oil = Session()
    assert "non-resident" in refusal(oil.place, "M3", "buyer")
    assert "role of seller" in refusal(oil.place, "M2")
    lot = oil.accepted().lot
    oil.start()
    assert "M2 is not admitted" in refusal(oil.send, 1, "M2", "bid", lot=lot, price=500)


def test_staff_review_each_order_and_the_registers_are_published_by_half_past_one(goods, staff, client, clock):
    clock(at("17 13:24").at)
    oil, auctioneer, rival = Session(), Caller("auctioneer"), Caller("bid", member="M3")
    selling, buying = oil.place(), oil.accepted("M2", "buyer")

    def review(revision, status):
        return auctioneer.send(f"orders/{selling.pk}/review", {"revision": revision, "accept": True}, status)

    def listed():
        return [
            [row["number"] for row in reply["results"]]
            for reply in (rival.read("orders"), client.get("/api/v1/public/orders").json())
        ]

    assert "needs an attachment" in review(1, 422)["error"]["message"]
    orders.attach(number=selling.pk, viewer=EXCHANGE, files={"annex": FORM}, stamp=at("17 11:30"))
    sessions.advance(stamp=at("17 13:24"))
    assert Notice.objects.filter(address="auctioneer@example.org").get().body.endswith("Orders to review first: 1.")
    review(1, 409)
    assert listed() == [[], []]
    review(2, 200)
    assert listed() == [[selling.pk], []]
    sessions.advance(stamp=at("17 13:25"))
    assert listed() == [[selling.pk, buying.pk]] * 2
    assert {(row["member"], row["floor"]) for row in rival.read("orders")["results"]} == {(None, None)}
    assert rival.read(f"orders/{selling.pk}/annex") == FORM
    assert all("only on its day" in refusal(oil.start, stamp=at(moment)) for moment in ("17 13:59", "18 14:00"))


def test_an_order_that_a_new_corridor_leaves_outside_is_put_right_by_the_day_before_or_rejected(goods, broker):
    broker("M1")
    plywood = Session("plywood")
    mended, left, _within = (plywood.accepted(price=Decimal(price)) for price in (500, 500, 450))
    bounds = {"group": "G-plywood", "currency": "EUR", "upper": Decimal(460), "note": "x", "stamp": at("04")}
    number = corridors.draft(first_day=date(2025, 3, 17), **bounds).pk
    for step in (corridors.approve, corridors.publish):
        step(number=number, stamp=at("04"))
    assert "outside corridor" in refusal(plywood.place, stamp=at("05"))
    for _tick in range(2):
        sessions.advance(stamp=at("05"))
    assert Notice.objects.filter(body__contains="Correct or withdraw it by 2025-03-16").count() == 2
    given = {"number": mended.pk, "viewer": EXCHANGE, "group": "G-plywood"}
    orders.change(given=plywood.content(price=Decimal(460)), stamp=at("16 23:59"), **given)
    sessions.advance(stamp=at("17 00:00"))
    assert goods.column("orders", "state") == ["unreviewed", "rejected", "accepted"]
    assert Notice.objects.filter(subject=f"Order {left} for auction {plywood.number} is rejected").exists()


def test_through_the_api_a_session_is_scheduled_and_an_order_placed_changed_and_withdrawn(clock):
    clock(at("03").at)
    auctioneer, seller = Caller("auctioneer"), Caller("bid", member="M1")
    settings = {"step": "0.5", "bid_seconds": 20, "drop_step": "1", "drop_seconds": 30, **LENGTHS}
    (number,) = {
        auctioneer.send("auctions", settings | {"market": "oil", "day": "2025-03-17", "at": "14:00"}, 200)["number"]
        for _ in range(2)
    }
    assert auctioneer.send(f"auctions/{number}/parameters", settings | {"step": "2"}, 200)["step"] == "2.00"
    content = DIESEL | {"group": "G-oil", "quantity": "10.125", "price": "500", "floor": "490"}
    placing, body = f"auctions/{number}/orders", content | {"reference": "R", "side": "seller"}
    made = seller.send(placing, body)
    assert seller.send(placing, body | {"price": "500.00"}, 200) == made
    seller.send(placing, body | {"price": "501"}, 409)
    own = f"orders/{made['number']}"
    seller.send(f"{own}/annex", b"MZ", 422)
    assert [seller.send(own, content | {"price": "501"}, 200)["revision"] for _ in range(2)] == [2, 2]
    assert seller.ask("DELETE", own)["state"] == "withdrawn"
    seller.send(own, content, 409)
    assert auctioneer.send(f"auctions/{number}/cancel", {"reason": "No orders"}, 200)["state"] == "cancelled"
    seller.send(placing, body | {"reference": "R2"}, 422)


def test_in_the_pages_a_double_click_places_one_order_and_only_an_auctioneer_reviews_it(
    goods, broker, signed_in, clock
):
    clock(at("03").at)
    typed = {
        "day": "17.03.2025",
        "at": "14:00",
        "step": "0,5",
        "bid_seconds": 9,
        "drop_step": 1,
        "drop_seconds": 9,
        "send": "",
    }
    number = (
        signed_in("auctioneer")
        .post("/auctions/auction/add/?market=oil", typed | LENGTHS)
        .headers["Location"]
        .split("/")[3]
    )
    seller = browser_of(broker("M1"))
    form = DIESEL | {
        "group": "G-oil",
        "reference": "R",
        "quantity": "1 200",
        "price": "500",
        "floor": "490",
        "other_bases": "DAP = 525,5",
    }
    for file in (b"not a document", FORM, FORM):
        page = seller.post(
            f"/portal/auctions/{number}/order/", form | {"annex": SimpleUploadedFile("First.rtf", file)}, follow=True
        )
        assert len(goods.report("orders")) == (file == FORM)
    assert ("DAP: 525.50" in page.text, "First.rtf" in page.text) == (True, False)
    address, review = f"/auctions/order/{goods.one('orders')['order']}/change/", {"revision": 2, "step": "accept"}
    assert [signed_in(name).post(address, review).status_code for name in ("auditor", "auctioneer")] == [403, 302]
    assert goods.one("orders")["state"] == "accepted"


def test_no_order_joins_an_oil_register_after_half_past_one_and_those_that_wait_are_rejected(goods):
    oil = Session()
    oil.accepted()
    in_time, late = (oil.place(member, "buyer") for member in ("M2", "M3"))
    orders.review(number=in_time.pk, revision=1, accept=True, stamp=at("17 13:30"))
    cause = refusal(orders.review, number=late.pk, revision=1, accept=True, stamp=at("17 13:59"))
    assert cause == "The registers closed at 2025-03-17 13:30, and no order can join them now."
    oil.start()
    assert [(row["state"], row["reason"]) for row in goods.report("orders")][1:] == [
        ("accepted", ""),
        ("rejected", cause),
    ]


def test_a_plywood_session_does_not_start_while_an_order_waits_for_review():
    plywood = Session("plywood")
    plywood.place()
    assert "Orders to review first: 1" in refusal(plywood.start)


@pytest.mark.parametrize(
    ("rule", "buyers"),
    [
        ("", ["M2", "M4"]),
        ("no-residents", ["M2", "M4"]),
        ("non-residents", ["M2"]),
        ("anyone", ["M1", "M2", "M3", "M4"]),
    ],
)
def test_staff_say_who_may_buy_plywood_and_until_they_do_a_resident_of_belarus_may_not(goods, rule, buyers):
    """M2 is of Lithuania and M3 of Belarus. M1 is known as a resident only by its role of seller, and M4 not at all."""
    goods.rows("members", "M4,Fourth")
    roles = ("M3,plywood,buyer,2025-01-01,,BY", "M1,plywood,buyer,2025-01-01", "M4,plywood,buyer,2025-01-01")
    goods.rows("roles", *roles, replace=True)
    goods.rows("markets", f"plywood,2025-01-01,4,1,1,0,EUR,1,10,,,,,{rule}")
    plywood = Session("plywood")
    plywood.accepted()
    if rule != "anyone":
        assert "resident" in refusal(plywood.place, "M3", "buyer")
    plywood.start()
    assert selectors.auction(plywood.number).buyers == buyers
    assert "is for plywood" in goods.refusal("markets", "oil,2025-01-01,4,1,1,0,USD,1,10,,,,,anyone")


def test_a_session_is_not_held_on_a_day_later_declared_a_holiday_nor_left_waiting_after_its_day(goods):
    on_holiday, forgotten = Session(), Session("plywood", date(2025, 3, 18))
    on_holiday.accepted()
    goods.load("calendar", "calendar,date,working\nBY,2025-03-17,no")
    assert refusal(on_holiday.start) == "2025-03-17 is not a trading day of this market."
    states = []
    for moment in ("16 23:59", "17 00:00", "18 23:59", "19 00:00"):
        sessions.advance(stamp=at(moment))
        states.append([selectors.auction(each.number).state for each in (on_holiday, forgotten)].count("cancelled"))
    assert (states, goods.one("orders")["state"]) == ([0, 1, 1, 2], "rejected")


def test_an_imported_deal_for_export_whose_buyer_is_a_resident_is_recorded_with_a_warning(goods):
    goods.rows("roles", "M3,plywood,buyer,2025-01-01,,BY", replace=True)
    goods.deal(parties="M1,M3")
    assert goods.warnings == [
        "Row 2: the buyer is M3. Plywood is sold for export, so a resident of Belarus cannot buy it."
    ]
