"""Collateral of 1% in plywood. A lot is 100 at 500, so its share is 500."""

from decimal import Decimal

import pytest

from clearing.collateral.services import request_withdrawal
from exchange.auctions import orders, sessions, verification
from exchange.auctions.content import BasisPrice
from exchange.auctions.models import Cover
from exchange.core.differences import Difference
from exchange.core.stamp import Stamp
from exchange.members.viewers import EXCHANGE
from tests.auctions import Session, admit, at, plywood_trading, refusal


@pytest.fixture
def money(goods):
    """Gives each member's free and held collateral."""
    admit(goods)
    goods.rows("markets", "plywood,2025-01-01,4,1,1,1,EUR,1,10")
    for member, amount in (("M1", "1100"), ("M2", "999.99"), ("M3", "600")):
        goods.deposit(member, amount, currency="EUR")
    return lambda *members: [tuple(map(Decimal, goods.money(member, "EUR")[:2])) for member in members]


def withdraw(member, amount, stamp):
    asked = {"currency": "EUR", "amount": Decimal(amount), "reference": f"W{amount}", "stamp": stamp}
    return request_withdrawal(member=EXCHANGE.member(member), **asked)


def test_an_order_holds_its_share_until_it_is_withdrawn_rejected_or_its_session_is_cancelled(money):
    plywood = Session("plywood")
    first, second = plywood.place(), plywood.place()
    assert "needs 500.00 EUR" in refusal(plywood.place)
    assert "cannot be withdrawn" in refusal(withdraw, "M1", "100.01", at("04"))
    given = {"number": first.pk, "viewer": EXCHANGE, "stamp": at("04")}
    assert "needs 601.00 EUR" in refusal(
        orders.change, group="G-plywood", given=plywood.content(price=Decimal(601)), **given
    )
    assert money("M1") == [(100, 1_000)]
    orders.change(group="G-plywood", given=plywood.content(price=Decimal(600)), **given)
    assert money("M1") == [(0, 1_100)]
    orders.withdraw(**given)
    assert money("M1") == [(600, 500)]
    orders.review(number=second.pk, revision=1, accept=False, reason="x", stamp=at("04"))
    plywood.place("M3", "buyer")
    assert money("M1", "M3") == [(1_100, 0), (100, 500)]
    sessions.cancel(number=plywood.number, reason="x", stamp=at("04"))
    assert money("M3") == [(600, 0)]


def test_a_leading_bid_holds_its_share_so_the_same_money_backs_no_other_and_cannot_be_withdrawn(goods, money):
    session = plywood_trading({"other_bases": [BasisPrice("DAP", Decimal(525))]}, {})
    first, second = session.lots
    session.send(0, "M3", "register")
    session.send(2, None, "period", name="trading", seconds=99)
    session.send(3, "M2", "bid", lot=first, price=500, basis="FCA", key="A")
    session.send(3, "M2", "bid", lot=first, price=500, basis="FCA", key="A")
    assert "needs 500.00 EUR" in refusal(session.send, 4, "M2", "bid", lot=second, price=500)
    assert "cannot be withdrawn" in refusal(withdraw, "M2", "500", Stamp("test", session.moment(4)))
    assert "needs 601.00 EUR" in refusal(session.send, 5, "M3", "bid", lot=first, price=576, basis="DAP")
    assert money("M2", "M3") == [(Decimal("499.99"), 500), (600, 0)]
    session.send(5, "M3", "bid", lot=first, price=575, basis="DAP")
    assert money("M2", "M3") == [(Decimal("999.99"), 0), (0, 600)]
    session.send(20, "M2", "bid", lot=second, price=500)
    session.seen(36)  # The first is sold at 600, and its deal takes over both holds.
    assert money("M1", "M2", "M3") == [(0, 1_100), (Decimal("499.99"), 500), (0, 600)]
    session.send(37, None, "stop", reason="Void the second")
    assert money("M1", "M2", "M3") == [(500, 600), (Decimal("999.99"), 0), (0, 600)]
    assert {goods.money(member, "EUR")[2] for member in ("M1", "M2", "M3")} == {"0.00"}
    verification.check_covers()
    Cover.objects.filter(lot=second, kind="bid").update(is_open=True)
    with pytest.raises(Difference, match="still holds collateral"):
        verification.check_covers()


def test_a_buy_orders_share_passes_to_its_owners_first_bid(money):
    session = Session("plywood")
    lot = session.accepted().lot
    session.start("M3")
    for member in ("M1", "M3"):
        session.send(0, member, "register")
    session.send(2, None, "period", name="trading", seconds=99)
    assert money("M3") == [(100, 500)]
    session.send(3, "M3", "bid", lot=lot, price=510)
    assert money("M3") == [(90, 510)]


def test_a_sellers_share_follows_its_lots_as_they_are_amended_split_and_merged(money):
    session = plywood_trading({}, {})
    first, second = session.lots
    assert "needs 601.00 EUR" in refusal(session.send, 1, "M1", "amend", lot=first, price=601)
    session.send(1, "M1", "amend", lot=first, price=520, quantity=60)
    assert money("M1") == [(88, 60 * Decimal("5.2") + 40 * 5 + 500)]
    session.send(1, "M1", "merge", lot=f"{first}/2", into=second)
    assert money("M1") == [(88, 60 * Decimal("5.2") + 140 * 5)]


def test_a_bid_that_cannot_have_the_books_suspends_the_session_so_the_leader_gains_nothing(money, monkeypatch):
    session = plywood_trading({})
    session.send(0, "M3", "register")
    session.send(2, None, "period", name="trading", seconds=99)
    session.send(3, "M2", "bid", lot=session.lots[0], price=500)
    with monkeypatch.context() as busy:
        busy.setattr("exchange.auctions.live.try_to_lock_books", lambda: False)
        busy.setattr("exchange.auctions.live.BOOKS_PATIENCE_SECONDS", 0)
        assert "suspended" in refusal(session.send, 32, "M3", "bid", lot=session.lots[0], price=501, key="A")
    assert (session.seen(61).suspension, session.seen(61).lots[0].seconds_left) == ("busy-books", 1)
    session.send(62, "M3", "bid", lot=session.lots[0], price=501, key="A")
    assert money("M2", "M3") == [(Decimal("999.99"), 0), (99, 501)]
