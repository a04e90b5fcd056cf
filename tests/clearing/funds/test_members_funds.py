"""A member answers for all its accounts, and a gain is not paid out before it is paid in.

The rate is 3. A lot of gold takes 600 BYN of deposit margin and 0.06 of fee, and may trade from 1900 to 2100.
A and B are M1's, C and D are M2's, E is M3's, F is M4's and G is M5's.
"""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import count

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing.funds.selectors import account_funds
from clearing.funds.services import approve_withdrawal, request_withdrawal
from clearing.sessions.corrections import reverse_session, transfer_position
from clearing.verification.services import verify
from exchange.core.codes import Code
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.futures.selectors import series_by_code
from exchange.members.selectors import account_by_code
from exchange.trades.services import close_trading
from tests.support import GOLD, MON, SILV, STAMP, THU, TUE, WED, Caller, browser_of, minsk, sql

NUMBERS = count(1)


@pytest.fixture
def market(market):
    market.flat_rates()
    market.rows("accounts", "M3,Third,E,house", "M4,Fourth,F,house", "M5,Fifth,G,house")
    return market


def pay_in(market, day, account, amount):
    market.rows("cash", f"P{next(NUMBERS)},{day},{account},{amount}")


def round_trip(market, day, winner, loser, lots=1000):
    """The winner gains 600 BYN a lot, and each side pays 0.12 a lot in fees. The price ends where it began."""
    there, back = f"T{next(NUMBERS)}", f"T{next(NUMBERS)}"
    market.rows(
        "trades",
        f"{there},{day},{GOLD},1900,{lots},{winner},{loser}",
        f"{back},{day},{GOLD},2100,{lots},{loser},{winner}",
    )
    market.rows("prices", f"{day},{GOLD},2000")


def outlook(account):
    return account_funds([account_by_code(account)], today=STAMP.at.date())[0].estimate


def free(account):
    return str(outlook(account).free)


def withdraw(account, amount, day):
    stamp = Stamp("test", minsk(f"{day} 18:00"))
    made, _new = request_withdrawal(
        account=account_by_code(account), amount=Decimal(amount), reference=f"W{next(NUMBERS)}", stamp=stamp
    )
    approve_withdrawal(number=made.pk, stamp=stamp)


def transfer(source, target, lots):
    transfer_position(
        reference=Code.of(f"X{next(NUMBERS)}"),
        series=series_by_code(GOLD),
        source=account_by_code(source),
        target=account_by_code(target),
        quantity=lots,
        reason="Asked for",
        stamp=STAMP,
    )


@pytest.mark.parametrize(
    ("loser", "said"),
    [
        ("B", "its other accounts together lack 600,120.00 BYN"),
        ("C", "599,880.00 BYN of the member's gains is held back"),
    ],
    ids=["one member", "two members"],
)
def test_a_gain_from_an_empty_account_cannot_be_withdrawn(market, loser, said):
    round_trip(market, MON, "A", loser)
    market.clear(MON)
    assert [market.one("balances", account=code)["closing"] for code in ("A", loser)] == ["599880.00", "-600120.00"]
    assert free("A") == "0.00"
    with pytest.raises(Refused, match=said):
        withdraw("A", "599000", MON)


def test_a_position_moved_to_an_empty_account_frees_no_margin(market):
    pay_in(market, MON, "A", 60100)
    pay_in(market, MON, "C", 60100)
    market.rows("trades", f"T1,{MON},{GOLD},2000,100,A,C")
    market.clear(MON)
    transfer("A", "B", 100)
    assert free("A") == "0.00"  # Until the session, the margin is kept on both accounts.
    market.clear(TUE)
    assert (market.one("balances", date=TUE, account="A")["closing"], free("A")) == ("60094.00", "94.00")


def test_a_call_on_one_account_is_kept_back_from_the_others_until_it_is_paid(market):
    pay_in(market, MON, "A", 10000)
    pay_in(market, MON, "C", 10000)
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,B,C")
    market.clear(TUE)
    assert (market.one("calls", date=MON)["state"], free("A")) == ("overdue", "3999.40")
    pay_in(market, TUE, "B", "6000.60")
    assert free("A") == "10000.00"


def test_a_request_from_one_account_leaves_less_for_the_others(market):
    for account, amount in (("A", 5000), ("B", 5000)):
        pay_in(market, MON, account, amount)
    market.rows("accounts", "M1,First,H,client")
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,H,C")
    assert (free("A"), free("B")) == ("3999.40", "3999.40")
    request_withdrawal(account=account_by_code("A"), amount=Decimal(3000), reference="W", stamp=STAMP)
    assert (free("A"), free("B")) == ("999.40", "999.40")


def test_gains_are_held_back_pro_rata_and_come_free_as_the_debt_is_paid(market):
    for account in "AEG":
        pay_in(market, MON, account, 1000)
    market.rows(
        "trades",
        *(f"T1,{MON},{GOLD},1900,1,A,C", f"T2,{MON},{GOLD},2100,1,C,A"),
        *(f"T3,{MON},{GOLD},1900,2,E,C", f"T4,{MON},{GOLD},2100,2,C,E"),
    )
    market.clear(MON)
    # M1 gained 600 and M3 1,200. M2 owes 1,800.36, and M5 gained nothing.
    assert [free(code) for code in "AEG"] == ["999.88", "999.76", "1000.00"]
    pay_in(market, TUE, "D", "1700.36")  # On any of its accounts. A third of the last 100 is rounded up.
    assert [free(code) for code in "AEG"] == ["1566.54", "2133.09", "1000.00"]
    pay_in(market, TUE, "C", 100)
    assert [free(code) for code in "AEG"] == ["1599.88", "2199.76", "1000.00"]


def test_a_gain_that_was_paid_in_before_the_debt_arose_stays_free(market):
    pay_in(market, MON, "C", 700)
    round_trip(market, MON, "A", "C", lots=1)
    round_trip(market, TUE, "E", "F")
    market.clear(TUE)
    assert (free("A"), free("E")) == ("599.88", "0.00")


def test_money_that_is_only_promised_pays_no_debt(market):
    round_trip(market, MON, "A", "C")
    market.clear(MON)
    pay_in(market, "2099-01-05", "C", 700000)
    assert free("A") == "0.00"


def test_passing_the_debt_to_a_new_debtor_does_not_free_the_gain(market):
    round_trip(market, MON, "A", "C")
    round_trip(market, TUE, "C", "E", lots=1001)
    market.clear(TUE)
    # M2 is out of debt, and M3's debt is a day younger than M1's gain.
    assert [market.one("balances", date=TUE, account=code)["closing"] for code in "CE"] == ["359.88", "-600720.12"]
    assert (free("A"), free("C")) == ("0.00", "0.00")


def test_a_gain_cannot_hide_behind_an_earlier_loss_that_was_paid(market):
    pay_in(market, MON, "A", 600120)
    round_trip(market, MON, "C", "A")
    # M3 and M5 owe their fees, so the earliest debt dates from Monday.
    market.rows("trades", f"X1,{MON},{GOLD},2000,1,E,G", f"X2,{MON},{GOLD},2000,1,G,E")
    market.clear(MON)
    assert free("C") == "599879.76"
    withdraw("C", "599879.76", MON)
    round_trip(market, TUE, "A", "F")
    market.clear(TUE)
    assert (outlook("A").funds, free("A")) == (Decimal("599880.00"), "0.00")


def test_a_debt_made_by_a_withdrawal_that_a_late_session_has_not_taken_holds_the_gain_back(market):
    pay_in(market, MON, "C", 600120)
    market.clear(MON)
    withdraw("C", "600120", WED)  # Tuesday's trades have not come yet.
    round_trip(market, TUE, "A", "C")
    market.clear(TUE)
    assert (market.one("balances", date=TUE, account="C")["closing"], free("A")) == ("0.00", "0.00")
    market.clear(WED)
    assert free("A") == "0.00"
    verify()


def test_a_reversed_session_holds_nothing_back(market):
    pay_in(market, MON, "A", 1000)
    round_trip(market, MON, "A", "C", lots=1)
    market.clear(MON)
    reverse_session(day=date.fromisoformat(MON), reason="A payment was missed", stamp=STAMP)
    assert (free("A"), outlook("A").held_back) == ("999.88", 0)
    verify()


COLLUDERS = "ABCDEF"
PAIRS = st.permutations(COLLUDERS).map(lambda codes: codes[:2])
MOVES = st.one_of(
    st.tuples(st.just("pass"), PAIRS, st.sampled_from([1, 500, 1000, 1001])),
    st.tuples(st.just("open"), PAIRS, st.integers(1, 300)),
    st.tuples(st.just("transfer"), PAIRS, st.integers(1, 300)),
    st.tuples(st.just("pay"), PAIRS, st.sampled_from([200, 60_000, 600_120])),
    st.tuples(st.just("withdraw"), PAIRS, st.just(0)),
)
DAYS = st.lists(st.tuples(st.lists(MOVES, min_size=1, max_size=4), st.integers(-100, 100)), min_size=2, max_size=4)


def test_whatever_colluders_do_the_bank_can_repay_every_member_that_gained_nothing(market):
    """G only pays in. The others trade, transfer, and take out every kopeck that Troy lets them."""
    pay_in(market, MON, "G", 1_000_000)

    def take_all_and_count(day):
        for code in COLLUDERS:
            if amount := outlook(code).free:
                withdraw(code, amount, day)
        ((in_the_bank,),) = sql("SELECT sum(amount) FROM cash_cashmovement")
        owed = sql(
            """SELECT coalesce(sum(cash), 0) + coalesce(sum(result), 0) / 100 FROM members_account AS account
            LEFT JOIN (SELECT account_id AS id, sum(amount) AS cash FROM cash_cashmovement GROUP BY 1)
                AS paid USING (id)
            LEFT JOIN (SELECT account_id AS id, sum(variation_margin - fees) AS result FROM clearing_balance GROUP BY 1)
                AS cleared USING (id)
            WHERE member_id NOT IN (
                SELECT member_id FROM clearing_balance JOIN members_account ON id = account_id
                GROUP BY member_id, session_id HAVING sum(variation_margin) > 0)
            GROUP BY member_id"""
        )
        assert in_the_bank >= sum(max(funds, 0) for (funds,) in owed) >= 1_000_000

    def make(move, day, price):
        kind, (one, other), size = move
        if kind == "pay":
            pay_in(market, day, one, size)
        elif kind == "withdraw":
            take_all_and_count(day)
        elif kind == "transfer":
            with suppress(Refused):  # It may have no such position.
                transfer(one, other, size)
        else:
            legs = [(price - 100, one, other), (price + 100, other, one)][: 1 if kind == "open" else 2]
            market.rows("trades", *(f"T{next(NUMBERS)},{day},{GOLD},{at},{size},{a},{b}" for at, a, b in legs))

    @settings(max_examples=15)
    @given(DAYS)
    def check(days):
        with transaction.atomic():
            price = 2000
            for day, (moves, change) in zip((MON, TUE, WED, THU), days, strict=False):
                for move in moves:
                    make(move, day, price)
                price += change
                market.rows("prices", f"{day},{GOLD},{price}")
                market.clear(day)
                take_all_and_count(day)
            transaction.set_rollback(True)

    check()


def test_a_members_surplus_is_the_sum_of_what_each_account_shows_alone(market):
    """The first comes from SQL, and the second from the rules."""
    market.rows("rates", f"{MON},3.1949", f"{TUE},3.1760", replace=True)
    market.rows("market-makers", f"M1,GOLD,{MON}")
    trade = st.tuples(
        st.sampled_from([(GOLD, 2000), (SILV, 300)]),
        st.integers(-900, 900),
        st.integers(1, 500),
        st.permutations("ABCD"),
    )

    @settings(max_examples=10)
    @given(st.lists(trade, min_size=1, max_size=6), st.lists(trade, min_size=1, max_size=6))
    def check(monday, tuesday):
        with transaction.atomic():
            for day, trades in ((MON, monday), (TUE, tuesday)):
                rows = (
                    f"T{next(NUMBERS)},{day},{code},{price + cents / 100:.2f},{lots},{a},{b},both"
                    for (code, price), cents, lots, (a, b, *_) in trades
                )
                market.rows("trades", *rows)
                for one, other in ("AB", "CD"):
                    assert outlook(one).member_surplus == outlook(one).surplus + outlook(other).surplus
                market.clear(day)
            transaction.set_rollback(True)

    check()


def test_the_portal_and_the_api_explain_what_is_held_back_and_name_no_debtor(market, broker):
    pay_in(market, MON, "A", 1000)
    pay_in(market, MON, "C", "450.12")
    round_trip(market, MON, "A", "C", lots=1)
    market.clear(MON)
    funds = Caller(member="M1").read("members/M1/funds")
    assert [funds[name] for name in ("funds", "surplus", "held_back", "free")] == [
        "1599.88",
        "1599.88",
        "150.00",
        "1449.88",
    ]
    assert funds["held_back_steps"][0]["working"] == "⌈600.00 × 150.00 / 600.00⌉"
    browser = browser_of(broker("M1"))
    for address in ("/portal/", f"/portal/accounts/{account_by_code('A').pk}/"):
        page = browser.get(address).text
        assert "150.00 BYN of the member&#x27;s gains is held back" in page
        assert ("1,449.88" in page, "Second" in page) == (True, False)


@pytest.fixture
def overdue(market, clock):
    """M1 has 10,000 on A, and B has owed 6,000.60 since Monday. It is Wednesday."""
    pay_in(market, MON, "A", 10000)
    pay_in(market, MON, "C", 10000)
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,B,C")
    market.clear(TUE)
    clock(minsk(f"{WED} 12:00"))


def test_the_approver_of_a_withdrawal_sees_the_position_the_calls_and_whether_trades_are_in(overdue, signed_in):
    stamp, supervisor = Stamp("test", minsk(f"{WED} 11:00")), signed_in("supervisor")
    made, _new = request_withdrawal(account=account_by_code("A"), amount=Decimal(3000), reference="W", stamp=stamp)
    for end in ("change", "approve"):
        page = supervisor.get(f"/funds/withdrawal/{made.pk}/{end}/").text
        assert "M1. Margin to pay: 6,000.60 BYN, at once. All of it is overdue." in page
        assert f"Trading of {WED} is not closed" in page
        assert all(shown in page for shown in ("All accounts of M1", "999.40", GOLD, "-6,000.60"))
    close_trading(day=date.fromisoformat(WED), trades=0, stamp=stamp)
    assert "All trades up to today are in." in supervisor.get(f"/funds/withdrawal/{made.pk}/approve/").text


def test_the_approver_of_a_transfer_sees_both_members_as_it_would_leave_them(overdue, signed_in):
    form = {
        "reference": "X",
        "series": GOLD,
        "from_account": "C",
        "to_account": "E",
        "quantity": 4,
        "reason": "Asked for",
    }
    address = signed_in("operator").post("/clearing/transfer/add/", form | {"send": ""}).headers["Location"]
    page = signed_in("supervisor").get(address).text
    assert "M3. With the trades and transfers not yet cleared, its accounts together lack 2,400.00 BYN." in page
    assert all(
        shown in page for shown in ("All accounts of M2", "M2 has no margin call", f"Trading of {WED} is not closed")
    )
