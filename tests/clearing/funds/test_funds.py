"""Free funds, withdrawals and the what-if. A lot of gold takes 600 BYN of deposit margin and 0.06 of fee."""

from functools import partial

import httpx
import pytest
from django.db import transaction
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing.sessions.corrections import transfer_position
from clearing.verification.services import verify
from exchange.core.codes import Code
from exchange.futures.selectors import series_by_code
from exchange.members.selectors import account_by_code
from exchange.notices.services import send_queued
from exchange.trades.services import cancel_trade
from tests.processes import statuses_at_once
from tests.support import EXECUTION, FRI, GOLD, MON, SILV, STAMP, TUE, WED, Caller, browser_of


@pytest.fixture
def member(market):
    """A has 9,999.40 and 10 lots, so 3,999.40 is free."""
    market.flat_rates()
    market.rows("cash", f"P1,{MON},A,10000")
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,A,C")
    market.clear(MON)
    return Caller("read", "withdraw", member="M1")


def outlook(caller, account="A"):
    return caller.read(f"accounts?account={account}")["results"][0]


def withdraw(caller, amount, status=201, reference="W1"):
    return caller.send("withdrawals", {"reference": reference, "account": "A", "amount": amount}, status)


@pytest.mark.parametrize(
    ("kind", "row", "free"),
    [
        ("trades", f"T2,{TUE},{GOLD},2000,2,A,C", "2799.28"),  # Two more lots and their fee.
        ("trades", f"T2,{TUE},{GOLD},2000,10,C,A", "3998.80"),  # Closing frees nothing until it is cleared.
        ("trades", f"T2,{TUE},{GOLD},1990,1,C,D", "3699.40"),  # Others' trades show a loss of 10 × 10 × 3.
        ("trades", f"T2,{TUE},{GOLD},20,1,C,D", "999.40"),  # A slip counts only as far as the price limit.
        ("trades", f"T2,{TUE},{GOLD},2050,1,C,D", "3999.40"),  # A gain does not count yet.
        ("trades", f"T2,{WED},{SILV},300,1,C,A", "2799.31"),  # 2 × 20 × 30, and 300 × 30 × 0.001%.
        ("trades", f"T2,{TUE},{GOLD},2000,7,A,C", "0.00"),
        ("limits", f"{GOLD},{WED},150,{MON}", "999.40"),
        ("cash", f"P2,{MON},A,0.60", "4000.00"),
        ("cash", "P2,2099-01-05,A,500", "3999.40"),
        ("cash", "P2,2099-01-05,A,-500", "3499.40"),
    ],
)
def test_free_funds_allow_for_what_is_not_yet_cleared(member, market, kind, row, free):
    market.rows(kind, row)
    assert outlook(member)["free"] == free


def test_with_several_days_waiting_the_newest_price_counts(member, market):
    market.rows("trades", f"T2,{WED},{GOLD},1910,1,C,D")
    market.rows("prices", f"{TUE},{GOLD},2000")
    assert outlook(member)["free"] == "1299.40"  # A loss of 10 × 90 × 3.
    market.rows("fixings", f"{EXECUTION},GOLD,1900")
    assert outlook(member)["free"] == "999.40"


def test_a_cancelled_trade_does_not_count_and_a_transfer_does(member, market):
    market.rows("trades", f"T2,{TUE},{GOLD},1950,5,A,C")
    cancel_trade(code="T2", reason="Wrong", stamp=STAMP)
    market.rows("cash", f"P2,{MON},B,1000")
    accounts = {"source": account_by_code("A"), "target": account_by_code("B")}
    transfer_position(
        reference=Code.of("X"), series=series_by_code(GOLD), quantity=1, reason="x", stamp=STAMP, **accounts
    )
    assert [outlook(member, code)["free"] for code in "AB"] == ["3999.40", "400.00"]


def test_nothing_is_free_while_a_trade_cannot_be_valued(market):
    market.rows("cash", f"P1,{MON},A,10000")
    member = Caller("read", "withdraw", member="M1")
    assert outlook(member)["free"] == "10000.00"
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,C")
    assert (outlook(member)["priced"], outlook(member)["free"]) == (False, "0.00")
    assert (
        "no USD/BYN rate"
        in member.send("what-if", {"account": "A", "moves": [{"series": GOLD, "price": "1"}]}, 422)["error"]["message"]
    )


def test_with_the_days_data_in_the_estimate_is_what_the_session_then_gives(market):
    market.rows("rates", f"{MON},3.1949", f"{TUE},3.1760")
    market.rows("market-makers", f"M1,GOLD,{MON}")
    caller, names = Caller(), ("variation_margin", "fees", "deposit_margin", "margin_call")
    trade = st.tuples(
        st.sampled_from([(GOLD, 2000), (SILV, 300)]),
        st.integers(-900, 900),
        st.integers(1, 500),
        st.permutations("ABCD"),
    )

    @settings(max_examples=12)
    @given(st.lists(trade, min_size=1, max_size=8), st.lists(trade, min_size=1, max_size=8))
    def check(monday, tuesday):
        with transaction.atomic():
            for day, trades in ((MON, monday), (TUE, tuesday)):
                rows = (
                    f"{day}-{n},{day},{code},{price + cents / 100:.2f},{lots},{a},{b},both"
                    for n, ((code, price), cents, lots, (a, b, *_)) in enumerate(trades)
                )
                market.rows("trades", *rows)
                estimates = {
                    row["account"]: [row[name] for name in names] for row in caller.read("accounts")["results"]
                }
                market.clear(day)
                for row in market.report("balances", date=day):
                    assert estimates[row["account"]] == [row[name] for name in names]
            transaction.set_rollback(True)

    check()


def test_the_what_if_prices_trades_and_moves_and_stores_nothing(member, market):
    trades = [
        {"series": GOLD, "side": "buy", "quantity": 5, "price": "2010"},
        {"series": SILV, "side": "sell", "quantity": 1},
    ]
    found = member.send(
        "what-if", {"account": "A", "trades": trades, "moves": [{"series": "gold", "percent": "-2.5"}]}, 200
    )
    then = found["then"]
    # (10 × −50 + 5 × −60) × 3; 0.30 + 0.09; 15 × 600 + 1200; 10200 − (9999.40 − 2400 − 0.39).
    assert [then[name] for name in ("variation_margin", "fees", "deposit_margin", "margin_call", "free")] == [
        "-2400.00",
        "0.39",
        "10200.00",
        "2600.99",
        "0.00",
    ]
    assert then["positions"][0]["steps"][0]["working"] == "(15 × 1950.00 − 10 × 2000.00 − 10050.00) × 0.030000 / 0.01"
    assert (found["now"]["free"], outlook(member)["free"], len(market.report("trades"))) == ("3999.40", "3999.40", 1)


def test_the_portals_what_if_prices_the_same_scenario(member, broker):
    browser = browser_of(broker("M1"))
    form = {"price_it": 1, "account": "A", "series0": GOLD, "side0": "buy", "quantity0": 5, "price0": "2 010"}
    form |= {"series1": SILV, "side1": "sell", "quantity1": 1, "moved0": "GOLD", "percent0": "-2,5"}
    rows = browser.get("/portal/what-if/", form).context["compared"].rows
    assert [row[2][0] for row in rows[1:]] == ["-2,400.00", "0.39", "10,200.00", "2,600.99", "0.00"]
    assert "needs a series and a quantity" in browser.get("/portal/what-if/", form | {"quantity0": ""}).text


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        ({"trades": [{"series": "GOLD-09-2025", "side": "buy", "quantity": 1}]}, "not a series"),
        ({"trades": [{"series": GOLD, "side": "buy", "quantity": 1, "price": "2000.005"}]}, "not a multiple"),
        ({"moves": [{"series": "GOLD", "price": "1"}]}, "by a percentage"),
        ({"moves": [{"series": GOLD}]}, "either a price or a percentage"),
        ({"moves": [{"series": GOLD, "percent": "-100"}]}, "above zero"),
        ({"moves": [{"series": GOLD, "percent": "999999999"}] * 100}, "above zero"),
    ],
)
def test_a_what_if_that_makes_no_sense_is_refused(member, scenario, said):
    assert said in member.send("what-if", {"account": "A", **scenario}, 422)["error"]["message"]


def test_on_the_execution_day_the_fixing_shows_the_loss_and_the_margin_stays_kept(member, market):
    market.clear(FRI)
    market.rows("fixings", f"{EXECUTION},GOLD,1980.005")
    assert [outlook(member)[name] for name in ("variation_margin", "deposit_margin", "free")] == [
        "-599.85",
        "0.00",
        "3399.55",
    ]


def test_a_withdrawal_holds_the_money_at_once_and_is_safe_to_repeat(member, market):
    assert "has 3,999.40 BYN free" in withdraw(member, "3999.41", 422)["error"]["message"]
    withdraw(member, "0", 422)
    made = withdraw(member, "3000")
    assert withdraw(member, "3000.00", 200) == made
    withdraw(member, "1", 409)
    withdraw(member, "999.41", 422, reference="W2")
    assert [outlook(member)[name] for name in ("funds", "held", "free")] == ["9999.40", "3000.00", "999.40"]
    assert [member.ask("DELETE", f"withdrawals/{made['number']}")["state"] for _ in range(2)] == ["cancelled"] * 2
    assert outlook(member)["free"] == "3999.40"


def test_approval_books_the_payment_once_and_checks_the_funds_again(member, market, staff, broker, mailbox):
    broker("M1")
    supervisor, number = Caller("approve", user=staff["supervisor"]), withdraw(member, "3999.40")["number"]
    market.rows("trades", f"T2,{TUE},{GOLD},2000,1,A,C")
    assert "has 3,399.34 BYN free" in supervisor.send(f"withdrawals/{number}/approve", status=422)["error"]["message"]
    cancel_trade(code="T2", reason="Wrong", stamp=STAMP)
    for _ in range(2):
        code = supervisor.send(f"withdrawals/{number}/approve", status=200)["code"]
    member.ask("DELETE", f"withdrawals/{number}", status=409)
    supervisor.send(f"withdrawals/{number}/reject", {"reason": "Late"}, 409)
    assert market.column("ledger", "amount", posting=f"cash:{code}:1", account="A") == ["-3999.40"]
    assert [outlook(member)[name] for name in ("funds", "held", "free")] == ["6000.00", "0.00", "0.00"]
    send_queued(now=timezone.now())
    assert (mailbox.subjects("supervisor"), mailbox.subjects("broker-m1")) == (
        [f"Withdrawal {code} waits for a supervisor"],
        [f"Withdrawal {code} is approved"],
    )
    verify()


def test_in_the_portal_a_double_click_asks_once_and_only_a_supervisor_decides(member, market, broker, signed_in):
    browser = browser_of(broker("M1"))
    form = {"reference": browser.get("/portal/withdrawals/").context["form"].initial["reference"], "account": "A"}
    assert "could mean 1.00 or 1000" in browser.post("/portal/withdrawals/", form | {"amount": "1,000"}).text
    for amount in ("1 000,50", "1 000,50", "7"):
        page = browser.post("/portal/withdrawals/", form | {"amount": amount}, follow=True)
    assert "had been sent before" in page.text
    (made,) = member.read("withdrawals")["results"]
    auditor = signed_in("auditor")
    found = (auditor.get("/funds/withdrawal/", {"q": text}) for text in (f"wd-{made['number']:06}", "a", "WD-0"))
    assert [len(reply.context["cl"].result_list) for reply in found] == [1, 1, 0]
    address = f"/funds/withdrawal/{made['number']}/reject/"
    assert (made["amount"], signed_in("operator").post(address, {"reason": "x"}).status_code) == ("1000.50", 403)
    signed_in("supervisor").post(address, {"reason": "No bank details"})
    assert ("No bank details" in browser.get("/portal/withdrawals/").text, outlook(member)["held"]) == (True, "0.00")


@pytest.mark.race
def test_two_withdrawals_at_once_cannot_overdraw(demo, serve):
    headers = {
        "Authorization": "Bearer "
        + demo("token", "create", "M1", "--scope", "withdraw", "--scope", "read").stdout.strip()
    }
    with httpx.Client(base_url=serve(demo, "--only", "web").url + "/api/v1/", headers=headers, timeout=60) as api:
        free = api.get("accounts?account=M1-H").json()["results"][0]["free"]
        asking = [
            partial(api.post, "withdrawals", json={"reference": name, "account": "M1-H", "amount": free})
            for name in "XY"
        ]
        assert statuses_at_once(demo, "funds_withdrawal", *asking) == [201, 422]
        assert api.get("accounts?account=M1-H").json()["results"][0]["held"] == free
