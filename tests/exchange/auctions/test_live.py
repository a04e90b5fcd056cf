import random
from contextlib import suppress
from decimal import Decimal

import pytest

from exchange.auctions import exporting, journal, live, sessions
from exchange.auctions.content import BasisPrice
from exchange.auctions.models import Entry
from exchange.core.errors import Conflict, Refused
from exchange.core.stamp import Stamp
from exchange.deals.services import annul_deal
from tests.auctions import Session, admit, plywood_trading, random_command, refusal, trading
from tests.support import Caller, sql


@pytest.fixture(autouse=True)
def _admitted(goods):
    admit(goods)


def test_a_deal_reaches_the_register_once_with_its_terms_and_its_sell_orders_form(goods):
    oil = trading(other_bases=[BasisPrice("DAP", Decimal(525))], files={"form": b"%PDF- blank"})
    oil.send(10, "M2", "bid", lot=oil.lot, price=503, basis="DAP")
    for second in (39.9, 40, 41):
        sessions.advance(stamp=Stamp("test", oil.moment(second)))
        assert len(goods.report("deals")) == (second >= 40)
    deal = goods.one("deals")
    assert list(deal.values())[1:10] == ["2025-03-17", "oil", "exchange", "G-oil", "M1", "M2", "528.00", "100", "USD"]
    assert all(term in deal["terms"] for term in ("basis: DAP", "payment: Предоплата 100%", "producer: Демо-НПЗ"))
    with pytest.raises(Refused, match="its own form"):
        goods.form(deal["deal_id"], Stamp("test", oil.moment(50)))
    assert "belong to auctions" in goods.refusal("deals", f"AUC{oil.number}-L0,2025-03-17,oil,otc,G-oil,M1,M2,1,1,USD")
    oil.send(60, None, "annul", lot=oil.lot, reason="Unlawful")
    assert (goods.one("deals")["annulled"], goods.standing(deal["deal_id"])[0]) == ("Unlawful", "annulled")


def test_the_same_key_again_gets_the_same_answer_and_does_nothing_twice():
    oil = trading()
    bid = {"lot": oil.lot, "price": 500}
    assert len({oil.send(second, "M2", "bid", key="A", **bid).number for second in (10, 20)}) == 1
    with pytest.raises(Conflict):
        oil.send(21, "M2", "bid", key="A", **bid | {"price": 501})
    for second in (22, 99):  # By then, a new one would be told that the lot is sold.
        with pytest.raises(Refused, match="too low"):
            oil.send(second, "M3", "bid", key="A", **bid)
    assert (oil.seen(99).lots[0].ends_at, Entry.objects.filter(command__do="bid").count()) == (40, 2)


def test_a_trader_cannot_act_as_the_auctioneer_or_another_nor_sign_a_counter_offer():
    oil = trading()
    for member, do, more, cause in (
        ("M2", "stop", {}, "not open to you"),
        (None, "bid", {"lot": oil.lot, "price": 500}, "not open to you"),
        ("M1", "bid", {"lot": oil.lot, "price": 500, "by": "M2"}, "M1 is not admitted"),
        ("M2", "counter", {"lot": oil.lot, "payment": "Second pays ahead"}, "Nothing may identify you"),
    ):
        with pytest.raises(Refused, match=cause):
            oil.send(10, member, do, **more)
    assert not Entry.objects.filter(at=10_000).exists()


def test_each_sees_only_its_own_counter_offers_and_messages_and_asks_only_for_what_is_new(clock):
    oil = trading()
    clock(oil.moment(10))
    callers = {code: Caller("bid", member=code) for code in ("M1", "M2", "M3")} | {None: Caller("auctioneer")}
    for code, body in (
        ("M2", {"do": "counter", "lot": oil.lot, "price": "480"}),
        ("M2", {"do": "message", "text": "Asked", "to": "M3"}),
        (None, {"do": "message", "text": "Answered", "to": "m2"}),
        (None, {"do": "message", "text": "All"}),
    ):
        callers[code].send(f"auctions/{oil.number}/commands", {"key": body["do"] + body.get("to", ""), **body}, 200)
    seen = {code: caller.read(f"auctions/{oil.number}/screen") for code, caller in callers.items()}
    assert [[offer["buyer"] for offer in each["lots"][0]["offers"]] for each in seen.values()] == [
        [None],
        [None],
        [],
        ["M2"],
    ]
    assert [len(each["messages"]) for each in seen.values()] == [1, 3, 1, 3]
    assert [each["lots"][0]["floor"] for each in seen.values()] == ["490.00", None, None, "490.00"]
    newer = callers["M2"].read(f"auctions/{oil.number}/screen?after={seen['M2']['version'] - 1}")
    assert (newer["lots"], [note["text"] for note in newer["messages"]]) == ([], ["All"])


@pytest.mark.parametrize(("market", "seed"), [(market, seed) for market in ("oil", "plywood") for seed in range(2)])
def test_a_live_sessions_exported_journal_replays_to_the_deals_in_the_register(goods, market, seed):
    draw, session = random.Random(seed), Session(market, **({"rounds": 3} if (market, seed) == ("plywood", 1) else {}))
    lots = [session.accepted(other_bases=[BasisPrice("DAP", Decimal(525))]).lot for _ in range(5)]
    session.start("M2", "M3")
    for member, given in (
        [("M1", {"lot": lot}) for lot in lots] if market == "oil" else [(f"M{n}", {}) for n in (1, 2, 3)]
    ):
        session.send(0, member, "activate" if given else "register", **given)
    second, state = 0, live.current(session.number, session.moment(0))[1].state
    for _ in range(110):
        second, given = second + draw.choice([0, 0.337, 1, 2, 25]), random_command(draw, state)
        with suppress(Refused):
            member = {"X": "M2", "Y": "M3"}.get(by := given.pop("by", ""), by)
            state = session.send(second, member or None, **given).stored.state
    lines = [line.encode() for line in exporting.journal_lines(session.number, session.moment(second + 15))]
    outcomes = [outcome for _number, _command, outcome in journal.replay(lines, "j")]
    assert outcomes[-1].state == live.current(session.number, session.moment(second + 15))[1].state
    assert [outcome.refusal or "" for outcome in outcomes] == list(
        Entry.objects.order_by("number").values_list("refusal", flat=True)
    )
    replayed = {
        (f"AUC{session.number}-{lot.name}", lot.leader, lot.deal_price, lot.quantity, lot.status == "annulled")
        for lot in outcomes[-1].state.lots.values()
        if lot.is_dealt
    }
    stored = {
        (d["deal_id"], d["buyer"], Decimal(d["price"]), Decimal(d["quantity"]), bool(d["annulled"]))
        for d in goods.report("deals")
    }
    assert (replayed, len(goods.report("contracts"))) == (stored, len(stored))
    assert len(stored) > 1


def test_a_command_is_applied_to_stored_state_and_never_reads_the_journal():
    oil = trading()
    sql("SET CONSTRAINTS ALL IMMEDIATE; SET session_replication_role = replica; DELETE FROM auctions_entry")
    sql("RESET session_replication_role")
    assert oil.send(10, "M2", "bid", lot=oil.lot, price=500).stored.state.lots[oil.lot].leader == "M2"


def sell_all(session):
    session.send(2, None, "period", name="trading", seconds=99)
    for lot in session.lots:
        session.send(3, "M2", "bid", lot=lot, price=500)
    session.seen(40)


def test_a_deal_that_the_register_refuses_holds_up_no_other_and_gets_in_once_it_can(goods, staff, signed_in):
    session = plywood_trading({"currency": "USD"}, {})
    session.send(
        1,
        "M1",
        "amend",
        lot=session.lots[1],
        payment="x,deal_id,date,market,segment,group,seller,buyer,price,quantity,currency,y",
    )
    goods.rows("markets", "plywood,2025-03-10,4,1,1,1,EUR,1,10")
    sell_all(session)
    assert goods.column("deals", "currency") == ["EUR"]
    assert "is not in the register" in signed_in("operator").get("/").text
    goods.rows("markets", "plywood,2025-03-10,4,1,1,0,EUR,1,10", replace=True)
    sessions.advance(stamp=Stamp("test", session.moment(50)))
    assert goods.column("deals", "currency") == ["EUR", "USD"]


def test_a_signed_or_old_deal_is_annulled_only_in_the_register_and_the_journal_follows(goods):
    session = plywood_trading({}, {})
    sell_all(session)
    code, stamp = f"AUC{session.number}-{session.lots[0]}", Stamp("test", session.moment(50))
    goods.form(code, stamp)
    goods.sign("seller", code=code, stamp=stamp)
    for second, lot in zip((60, 90_000), session.lots, strict=True):
        with pytest.raises(Refused, match="with a second person"):
            session.send(second, None, "annul", lot=lot, reason="x")
    annul_deal(code=code, reason="By a court", stamp=stamp)
    assert [(lot.status, lot.reason) for lot in session.seen(70, "M2").lots] == [
        ("annulled", "By a court"),
        ("sold", None),
    ]


def test_an_export_taken_while_a_stop_waits_invents_no_deal():
    session = plywood_trading({})
    for name in ("trading", "closing"):
        session.send(1, None, "period", name=name, seconds=99)
    session.send(2, "M2", "bid", lot=session.lots[0], price=500)
    session.send(3, None, "stop")
    for second, deals in ((4, 0), (32, 1)):
        lines = [line.encode() for line in exporting.journal_lines(session.number, session.moment(second))]
        assert sum(len(outcome.events) for *_line, outcome in journal.replay(lines, "j")) == deals


def test_the_auctioneer_changes_a_periods_length_on_the_screen_and_through_the_api(clock, signed_in):
    oil = trading()  # The period began at second 2.
    clock(oil.moment(10))
    signed_in("auctioneer").post(
        f"/portal/auctions/{oil.number}/command/", {"key": "A", "do": "length", "seconds": "60"}
    )
    assert oil.seen(10).period_ends == 62
    Caller("auctioneer").send(f"auctions/{oil.number}/commands", {"key": "B", "do": "length", "seconds": 20}, 200)
    assert [oil.seen(second).time_is_up for second in (21, 22)] == [False, True]


def test_an_orders_additional_conditions_are_on_the_screen_and_in_the_deal(goods):
    session = plywood_trading({"note": "Demurrage is the buyer's"}, {})
    assert [lot.note for lot in session.seen(1, "M2").lots] == ["Demurrage is the buyer's", ""]
    sell_all(session)
    assert ["note: Demurrage is the buyer's" in terms for terms in goods.column("deals", "terms")] == [True, False]
    assert "note" not in goods.column("deals", "terms")[1]


def test_each_of_a_members_traders_registers_for_itself(clock):
    session = plywood_trading({})
    clock(session.moment(1))
    own, other = (Caller("bid", member="M3") for _each in range(2))
    commands, bid = f"auctions/{session.number}/commands", {"do": "bid", "lot": session.lots[0], "price": "500"}
    own.send(commands, {"key": "R", "do": "register"}, 200)
    assert [each.read(f"auctions/{session.number}/screen")["registered"] for each in (own, other)] == [["M3"], []]
    assert other.read(f"auctions/{session.number}/screen")["actions"] == ["register"]
    session.send(1, None, "period", name="trading", seconds=99)
    assert "Only traders who registered" in other.send(commands, bid | {"key": "A"}, 422)["error"]["message"]
    assert own.send(commands, bid | {"key": "B"}, 200)["lot"]["you_lead"]


def test_plywood_lots_of_one_grade_merge_and_are_then_amended_and_sold_as_one(goods):
    session = plywood_trading({}, {"quantity": Decimal(40), "price": Decimal(510)}, {"goods": "Another grade"})
    first, second, other = session.lots
    for lot in (second, other, first):
        assert "same grade, price and terms" in refusal(session.send, 1, "M1", "merge", lot=lot, into=first)
    session.send(1, "M1", "amend", lot=second, price=500)
    session.send(1, "M1", "merge", lot=second, into=first)
    session.send(1, "M1", "register", trader="a colleague")
    session.send(1, "M1", "amend", lot=first, payment="Credit")
    session.send(2, None, "period", name="trading", seconds=99)
    assert "no such lot" in refusal(session.send, 3, "M2", "bid", lot=second, price=500)
    assert "changed the lot" in refusal(session.send, 3, "M2", "bid", lot=first, price=500, revision=1)
    session.send(3, "M2", "bid", lot=first, price=500)
    session.seen(40)
    assert (goods.one("deals")["quantity"], "payment: Credit" in goods.one("deals")["terms"]) == ("140", True)
