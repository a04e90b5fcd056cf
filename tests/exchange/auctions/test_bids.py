"""A lot's history, and the question about a price far from the last."""

from decimal import Decimal

import pytest

from exchange.auctions.content import BasisPrice
from exchange.auctions.models import Entry
from tests.auctions import Session, admit, plywood_trading, refusal, trading
from tests.support import Caller, browser_of


@pytest.fixture(autouse=True)
def _admitted(goods):
    admit(goods)


def sender(session, user):
    browser = browser_of(user)

    def send(do, **given):
        fields = {"key": f"K{next(session.keys)}", "do": do, **given}
        reply = browser.post(f"/portal/auctions/{session.number}/command/", fields)
        return reply.text, reply.headers.get("Troy-Confirm")

    return send


def test_a_bid_is_asked_about_if_it_is_far_from_the_traders_last_even_at_one_step_above_a_rivals(broker, clock):
    oil = trading(price=Decimal(700), quantity=Decimal(600), other_bases=[BasisPrice("DAP", Decimal(725))])
    clock(oil.moment(10))
    buyer, rival = (sender(oil, broker(member)) for member in ("M2", "M3"))
    bid = {"lot": oil.lot, "basis": "FCA"}
    assert buyer("bid", price="700", **bid) == ("", None)
    far = "7,000.00 is far from the lot's price before bidding, 700.00. The total is 4,200,000.00 USD."
    assert rival("bid", price="7 000", **bid) == (far, "7000")
    assert rival("bid", price="70000", confirmed="7000", **bid)[1] == "70000"
    assert rival("bid", price="7000", confirmed="7000", **bid) == ("", None)
    assert "too low" in buyer("bid", price="701", **bid)[0]
    far = "7,026.00 is far from your last bid of 700.00. The total is 4,215,600.00 USD."  # 600 × (7,001 + 25)
    assert buyer("bid", price="7001", lot=oil.lot, basis="DAP")[0] == far
    assert Entry.objects.filter(command__do="bid", refusal="").count() == 2


def test_ten_percent_is_near_and_a_premium_may_move_ten_steps(broker, clock):
    premium = {"quotation": "Platts", "formula": "x", "pricing_period": "x"}
    oil, user = trading(price=Decimal(0), **premium), broker("M2")
    clock(oil.moment(10))
    assert [sender(oil, user)("bid", lot=oil.lot, price=price)[1] for price in ("11", "10")] == ["11", None]
    session = plywood_trading({})
    session.send(1, "M2", "register", trader=user.username)
    session.send(2, None, "period", name="trading", seconds=99)
    send = sender(session, user)
    assert [send("bid", lot=session.lots[0], price=price) for price in ("551", "550")][1] == ("", None)


def test_a_seller_is_asked_before_it_amends_to_a_far_price_or_takes_a_far_counter_offer(broker, clock):
    session, user = plywood_trading({}), broker("M1")
    lot = session.lots[0]
    session.send(1, "M1", "register", trader=user.username)
    session.send(2, None, "period", name="trading", seconds=99)
    offer = f"C{session.send(3, 'M2', 'counter', lot=lot, price=50, quantity=60).number}"
    session.send(4, None, "period", name="correction", seconds=99)
    clock(session.moment(10))
    send = sender(session, user)
    assert send("amend", lot=lot, price="49")[0].endswith("The total is 4,900.00 EUR.")
    assert send("accept", lot=lot, offer=offer)[0].endswith("The total is 3,000.00 EUR.")
    assert session.seen(10).lots[0].price == 500


def test_a_lots_history_shows_each_bid_that_was_taken_and_names_its_bidder_only_to_staff(clock):
    oil = trading(other_bases=[BasisPrice("DAP", Decimal(525))])
    oil.send(10, "M2", "bid", lot=oil.lot, price=500, basis="DAP")
    refusal(oil.send, 11, "M3", "bid", lot=oil.lot, price=500, basis="FCA")
    oil.send(12, "M3", "bid", lot=oil.lot, price=503, basis="FCA")
    clock(oil.moment(13))

    def seen(caller):
        bids = caller.read(f"auctions/{oil.number}/bids?lot={oil.lot}")["bids"]
        return [tuple(bid[name] for name in ("at", "price", "is_own", "basis", "member")) for bid in bids]

    assert seen(Caller("bid", member="M2")) == [
        ("12", "503.00", False, None, None),
        ("10", "500.00", True, "DAP", None),
    ]
    assert [each[3:] for each in seen(Caller("auctioneer"))] == [("FCA", "M3"), ("DAP", "M2")]
    Caller("bid", member="M2").read(f"auctions/{oil.number}/bids?lot=L0", 404)


def test_a_bid_is_asked_about_when_its_lot_rose_with_its_group_or_its_basis_is_far_dearer(broker, clock):
    oil = Session()
    first, second = oil.accepted().lot, oil.accepted().lot
    slipped = oil.accepted(grouped=False, other_bases=[BasisPrice("DAP", Decimal(5_250))]).lot
    oil.start("M2", "M3")
    for lot in (first, second, slipped):
        oil.send(1, "M1", "activate", lot=lot)
    oil.send(2, None, "period", name="trading", seconds=99)
    oil.send(3, "M3", "bid", lot=first, price=5_000)
    clock(oil.moment(10))
    send = sender(oil, broker("M2"))
    assert send("bid", lot=second, price="5000")[0].startswith(
        "5,000.00 is far from the lot's price before bidding, 500.00"
    )
    assert send("bid", lot=slipped, price="500", basis="DAP")[0].startswith("5,250.00 is far")


def test_a_buyer_is_told_that_terms_amended_in_the_session_were_not_reviewed(broker, clock):
    session, browser = plywood_trading({}, {}), browser_of(broker("M2"))
    session.send(1, "M1", "amend", lot=session.lots[0], delivery="30 days, for 500 more a cubic metre")
    clock(session.moment(2))
    pages = [browser.get(f"/portal/auctions/{session.number}/lot/?lot={lot}").text for lot in session.lots]
    assert ["has not reviewed them" in page for page in pages] == [True, False]
