"""Corridors at each basis of a lot, and for terms however they are spelt."""

import json
from decimal import Decimal

import pytest

from config.demo.auctions import FORM
from exchange.auctions import exporting, orders, replaying, sessions
from exchange.auctions.content import BasisPrice, content_of
from exchange.core.errors import Refused
from exchange.corridors.checks import Corridors
from exchange.corridors.rules import Stage
from exchange.deals.terms import Term, loose
from exchange.markets.selectors import group_by_code
from exchange.members.viewers import EXCHANGE
from tests.auctions import DAY, Session, admit, at, plywood_trading, refusal, trading
from tests.commodities import publish_corridor
from tests.support import Caller, browser_of


@pytest.fixture(autouse=True)
def _admitted(goods, monkeypatch, clock):
    monkeypatch.setattr("tests.commodities.STAMP", at("03"))
    clock(at("03").at)
    admit(goods)


def corridor(lower, upper, basis=None, market="plywood"):
    named = {"group": f"G-{market}", "currency": "USD" if market == "oil" else "EUR", "note": "x"}
    terms = [Term("basis", basis)] if basis else []
    publish_corridor(DAY, lower=Decimal(lower), upper=Decimal(upper), terms=terms, **named)


def dap(price):
    return {"other_bases": [BasisPrice("DAP", Decimal(price))]}


def test_no_basis_of_an_order_is_priced_outside_the_corridor():
    corridor(450, 550)
    cause = refusal(Session("plywood").place, **dap(100))
    assert cause.startswith("DAP: The price 100.00 is outside corridor")


def test_a_bid_is_held_to_the_corridor_at_the_price_of_its_deal_and_one_outside_is_not_journalled(goods):
    corridor(450, 550, market="oil")
    oil = trading(**dap(525))
    cause = refusal(oil.send, 10, "M2", "bid", lot=oil.lot, price=526, basis="DAP")
    assert cause == "At DAP the price is outside the corridor, from 450.00 to 550.00 USD."
    assert "outside the corridor, from 450" in refusal(oil.send, 10, "M2", "bid", lot=oil.lot, price=551, basis="FCA")
    assert "At DAP" in refusal(oil.send, 10, "M2", "counter", lot=oil.lot, price=526, basis="DAP")
    oil.send(11, "M2", "bid", lot=oil.lot, price=525, basis="DAP")
    lines = [line.encode() for line in exporting.journal_lines(oil.number, oil.moment(99))]
    assert [line["price"] for line in map(json.loads, lines[1:]) if line["do"] == "bid"] == ["525"]
    assert (goods.one("deals")["price"], replaying.deals_of(lines, "j", print)[oil.lot][4]) == ("550.00", 550)


def test_a_journal_from_before_bases_had_bounds_replays_to_the_deal_that_it_made():
    lines = (
        {"rulebook": "plywood", "bid_seconds": 30, "step": "1"},
        {"at": 0, "do": "lot", "by": "S", "lot": "A", "quantity": 1, "price": 500, "bases": {"FCA": 0, "DAP": -400}},
        {"at": 0, "do": "corridor", "lot": "A", "lower": 450, "upper": 550},
        {"at": 0, "do": "period", "name": "pre_trade", "seconds": 9},
        *({"at": 1, "do": "register", "by": member, "actor": "one"} for member in "SX"),
        {"at": 2, "do": "period", "name": "trading", "seconds": 99},
        {"at": 3, "do": "bid", "by": "X", "lot": "A", "price": 500, "basis": "DAP", "actor": "another"},
        {"at": 40, "do": "tick"},
    )
    assert replaying.deals_of([json.dumps(line).encode() for line in lines], "j", print)["A"][3:5] == ("X", 100)


def test_each_basis_has_its_own_corridor_and_a_lot_that_keeps_one_basis_keeps_that_ones():
    corridor(450, 550, "FCA")
    corridor(600, 700, "DAP")
    session = plywood_trading(dap(600))
    amend = {"lot": session.lots[0]}
    assert "At DAP" in refusal(session.send, 1, "M1", "amend", price=499, **amend)
    assert "outside" in refusal(session.send, 1, "M1", "amend", basis="DAP", price=550, **amend)
    session.send(1, "M1", "amend", basis="DAP", price=700, **amend)
    assert "from 600.00 to 700.00" in refusal(session.send, 1, "M1", "amend", price=701, **amend)


def test_an_amendment_cannot_take_a_lot_round_a_corridor(goods):
    goods.rows("term-choices", *(f"plywood,basis,{basis}" for basis in ("FCA", "DAP Riga", "CPT")))
    corridor(600, 700, "DAP Riga")
    session = plywood_trading({})
    for basis, cause in (("dap, Riga.", "another price corridor"), ("DAP Rigga", "not one of: CPT; DAP Riga; FCA")):
        assert cause in refusal(session.send, 1, "M1", "amend", lot=session.lots[0], basis=basis)
    assert (
        session.send(1, "M1", "amend", lot=session.lots[0], basis="CPT")
        .stored.state.lots[session.lots[0]]
        .bases[0]
        .name
        == "CPT"
    )


@pytest.mark.parametrize("basis", ["FCA Minsk.", "FCA, Minsk", "fca  MINSK", "FСА Minsk", "FCA-Минск", "FCAMinsk"])
def test_no_spelling_of_a_term_escapes_its_corridor(goods, basis):
    corridor(450, 550, "FCA Minsk")
    assert "outside corridor" in refusal(Session("plywood").place, basis=basis, price=Decimal(100))


def test_numbers_in_terms_keep_their_meaning():
    assert len({loose(text) for text in ("+5", "-5", "5", "5%", "1.5", "15", "1 5", "<5")}) == 8
    assert loose("Prepaid 1,5 %") == loose("prepaid: 1.5%")


@pytest.mark.parametrize(
    ("basis", "with_list", "applies"),
    [
        ("", False, True),
        ("FCA Minsk, gate 2", False, True),
        ("DAP Riga", False, False),
        ("DAP Riga", True, False),
        ("FCA Mensk", True, True),
        ("...", True, True),
    ],
)
def test_a_deal_in_a_file_escapes_a_corridor_only_on_terms_known_to_be_others(goods, basis, with_list, applies):
    corridor(450, 550, "FCA Minsk")
    if with_list:
        goods.rows("term-choices", "plywood,basis,FCA Minsk", "plywood,basis,DAP Riga")
    asked = {"stage": Stage.TRADING, "at": at("17").at, "currency": "EUR", "terms": {"basis": basis}}
    assert len(Corridors(group_by_code("G-plywood")).applying(**asked)) == applies
    row = f'D1,2025-03-17,plywood,exchange,G-plywood,M1,M2,100,1,EUR,"{basis}"'
    assert "outside corridor" in goods.refusal("deals", row) if applies else goods.rows("deals", row)


def test_a_term_that_matches_nothing_goes_to_the_reviewer_who_says_what_it_means(goods, signed_in):
    corridor(450, 550, "FCA Minsk")
    plywood, hall = Session("plywood"), Caller("auctioneer")
    row = plywood.place(basis="FCA Mensk", price=Decimal(100))
    review, body = f"orders/{row.pk}/review", {"revision": 1, "accept": True}
    cause = hall.send(review, body, 422)["error"]["message"]
    assert ("outside corridor" in cause, "basis=FCA Mensk matches none of the choices" in cause) == (True, True)
    reading = {"term": "basis", "text": "FCA Mensk", "means": "FCA Minsk"}
    assert "outside corridor" in hall.send(review, body | {"readings": [reading]}, 422)["error"]["message"]
    address, console = f"/auctions/order/{row.pk}/change/", signed_in("auctioneer")
    assert "Basis: FCA Mensk" in console.get(address).text
    for chosen, state in (("", "unreviewed"), ("=", "accepted")):
        console.post(address, {"revision": 1, "step": "accept", "reading_0": chosen})
        assert goods.one("orders")["state"] == state
    changed = orders.change(
        number=row.pk,
        viewer=EXCHANGE,
        group="G-plywood",
        given=plywood.content(basis="FCA Mensk", price=Decimal(99)),
        stamp=at("04"),
    )
    assert (changed.state, changed.readings) == ("unreviewed", {})


def test_an_accepted_order_goes_back_to_the_reviewer_when_a_corridor_puts_its_term_in_doubt(goods):
    plywood = Session("plywood")
    plywood.accepted(basis="FCA Mensk", price=Decimal(100))
    corridor(450, 550, "FCA Minsk")
    sessions.advance(stamp=at("04"))
    assert goods.one("orders")["state"] == "unreviewed"
    assert "Orders to review first: 1" in refusal(plywood.start)


def test_staff_keep_lists_from_which_orders_and_corridors_choose(goods, broker):
    goods.rows("term-choices", "plywood,basis,FCA Minsk", "plywood,базис,DAP Riga", "plywood,basis,EXW,no")
    assert "no letter or digit" in goods.refusal("term-choices", "plywood,basis,?")
    assert goods.column("term-choices", "choice") == ["DAP Riga", "EXW", "FCA Minsk"]
    with pytest.raises(Refused, match="'FCA Mensk' is not one of: DAP Riga; FCA Minsk"):
        corridor(450, 550, "FCA Mensk")
    plywood = Session("plywood")
    assert content_of(plywood.place(basis="fca minsk.")).basis == "FCA Minsk"
    page = browser_of(broker("M1")).get(f"/portal/auctions/{plywood.number}/order/").text
    assert ('<option value="DAP Riga">' in page, "EXW" in page) == (True, False)


def test_a_made_up_quotation_does_not_take_an_order_out_of_a_corridor_for_whole_prices(goods, signed_in):
    corridor(450, 550, market="oil")
    oil, premium = Session(), {"price": Decimal(100), "formula": "x", "pricing_period": "x"}
    asked = {"stage": Stage.TRADING, "at": at("17").at, "currency": "USD"}
    for text in ("-", "нет", "N/A", "none."):
        assert "leave that field empty" in refusal(oil.place, quotation=text, **premium)
        assert len(Corridors(group_by_code("G-oil")).applying(terms={"quotation": text}, **asked)) == 1
    row = orders.attach(
        number=oil.place(quotation="x", **premium).pk, viewer=EXCHANGE, files={"annex": FORM}, stamp=at("03")
    )
    address, console = f"/auctions/order/{row.pk}/change/", signed_in("auctioneer")
    assert "takes the order out of a corridor" in console.get(address).text
    for chosen, state in (("", "unreviewed"), ("=", "accepted")):
        console.post(address, {"revision": row.revision, "step": "accept", "reading_0": chosen})
        assert goods.one("orders")["state"] == state
