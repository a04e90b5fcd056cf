import random
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest

from clearing.collateral import orders, services
from clearing.collateral.models import Hold
from clearing.verification.services import verify
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from exchange.deals.services import annul_deal
from exchange.markets.models import Market
from exchange.members.viewers import EXCHANGE
from exchange.notices.services import send_queued
from tests.commodities import DEAL_DAY, at
from tests.support import Caller, sheets_of, sql, text_of

ORDER = {"member": "M2", "market": "coal", "side": "buyer", "trading_day": DEAL_DAY, "price": "7000"}


@pytest.fixture
def system(goods, clock):
    clock(at(DEAL_DAY).at)
    return Caller("trades", "bank", "read")


def order(system, reference, quantity, status=201, **more):
    return system.send("collateral/orders", ORDER | {"reference": reference, "quantity": quantity} | more, status)


def test_an_order_holds_one_percent_rounded_up_of_what_came_a_working_day_before(goods, system):
    goods.deposit("M2", "1000", "2025-03-07")
    goods.deposit("M2", "50000", "2025-03-08")  # The next working day is the trading day itself.
    assert order(system, "O1", "3", price="7000.01")["held"] == "210.01"  # 210.0003
    order(system, "O1", "3", 200, price="7000.01")
    order(system, "O1", "4", 409)
    said = order(system, "O2", "100", 422, price="790")["error"]["message"]
    assert "needs 790.00 KZT of collateral, but M2 has 789.99 free that came by 2025-03-07" in said
    order(system, "O2", "100", price="789.99")
    order(system, "O3", "100", trading_day="2025-03-12")
    assert goods.money("M2") == ("43000.00", "8000.00", "0.00")
    for _ in range(2):
        system.send("collateral/orders/end", {"member": "M2", "reference": "O3"}, 200)
    assert goods.money("M2") == ("50000.00", "1000.00", "0.00")
    order(system, "O3", "100", 409, trading_day="2025-03-12")  # It holds nothing now, so it must not pass for held.
    order(system, "O1", "3", 409, price="7000.01", side="seller")
    for wrong in ({"trading_day": "2025-03-10"}, {"trading_day": "2025-05-01"}, {"price": "-1"}):
        order(system, "O4", "1", 422, **wrong)


def test_a_late_deposit_that_is_taken_back_does_not_count_against_good_money(goods, system):
    for amount, day in (("7000", "2025-03-03"), ("9000", DEAL_DAY), ("-9000", DEAL_DAY)):
        goods.deposit("M2", amount, day)
    assert order(system, "O1", "100")["held"] == "7000.00"


def test_a_corrected_deal_keeps_its_money_and_gives_its_order_back_what_it_no_longer_takes(goods, system):
    goods.deposit("M2", "7000")
    order(system, "O1", "100")
    goods.deal(market="coal", price="7000", more=",,,,,,O7")
    assert any("names order O7" in said for said in goods.warnings)
    goods.deal("D2", market="coal", price="7000")
    for quantity, held in (("100", ["0.00", "7000.00"]), ("10", ["6300.00", "700.00"])):
        goods.rows("deals", f"D1,{DEAL_DAY},coal,exchange,G-coal,M1,M2,7000,{quantity},KZT,,,,,,O1", replace=True)
        holds = goods.report("holds", member="M2", state="open")
        assert {row["reference"]: row["held_collateral"] for row in holds} == {
            "O1": held[0],
            "D1": held[1],
            "D2": "0.00",
        }
    goods.rows("deals", f"D1,{DEAL_DAY},coal,otc,G-coal,M1,M2,7000,10,KZT", replace=True)
    assert goods.one("holds", reference="O1")["held_collateral"] == "7000.00"
    verify()


def test_no_withdrawal_is_paid_while_a_deal_is_short_and_a_submitted_deal_takes_no_more(goods, system):
    goods.deposit("M2", "1000")
    asked = Caller("withdraw", member="M2").send(
        "collateral/withdrawals", {"reference": "W", "amount": "600", "currency": "KZT"}
    )
    goods.deal(market="coal", price="7000")
    system.send(f"collateral/holds/{asked['number']}/settle", {"pay_out": True}, 422)
    goods.sign("seller", "buyer")
    for member in ("M1", "M2"):
        goods.deposit(member, "50", DEAL_DAY)
    assert (goods.money("M1"), goods.money("M2")) == (("50.00", "0.00", "0.00"), ("50.00", "1000.00", "0.00"))
    assert goods.column("holds", "state", member="M1") == ["released"]


def test_a_deal_keeps_its_part_of_the_order_and_is_refunded_within_ten_working_days(goods, system, clock):
    goods.deposit("M1", "3000")
    goods.deposit("M2", "7000")
    order(system, "O1", "100")
    goods.deal(market="coal", price="6900", quantity="40", more=",,,,,,O1")
    assert goods.money("M2") == ("40.00", "6960.00", "0.00")  # 60 × 70 for the order, 40 × 69 for the deal.
    system.send("collateral/orders/end", {"member": "M2", "reference": "O1"}, 200)
    assert (goods.money("M1"), goods.money("M2")) == (("240.00", "2760.00", "0.00"), ("4240.00", "2760.00", "0.00"))
    sellers, buyers = (f"collateral/holds/{number}/settle" for number in goods.column("holds", "hold", kind="deal"))
    goods.sign("seller")
    system.send(buyers, {"pay_out": True}, 422)
    goods.sign("buyer")
    goods.refuse(stamp=at("2025-03-12"))
    goods.sign("seller", "buyer", stamp=at("2025-03-14"))
    assert goods.column("refunds", "due") == ["2025-03-28"] * 2
    assert ["Do not pay it again" in str(system.send(buyers, {"pay_out": True}, 200)) for _ in range(2)] == [
        False,
        True,
    ]
    system.send(buyers, {"pay_out": False}, 409)
    goods.rows("calendar", "KZ,2025-03-27,no")
    clock(at("2025-04-01").at)
    terms = [(row["due"], row["overdue"]) for row in goods.report("holds", kind="deal")]
    assert terms == [("2025-03-31", "yes"), ("2025-03-28", "no")]
    system.send(sellers, {"pay_out": False}, 200)
    assert (goods.money("M1"), goods.money("M2")) == (("3000.00", "0.00", "0.00"), ("4240.00", "0.00", "0.00"))
    assert goods.column("ledger", "amount", purpose="collateral-bank") == ["-3000.00", "-7000.00", "2760.00"]
    assert goods.report("refunds") == []
    verify()


def test_a_deal_that_is_not_covered_holds_what_there_is_and_takes_the_next_money(goods):
    goods.deposit("M1", "7000")
    goods.deposit("M2", "5000")
    goods.deal(market="coal", price="7000")
    assert "needs 7,000.00 KZT of collateral, but M2 has 5,000.00 free" in goods.warnings[-1]
    assert goods.money("M2") == ("0.00", "5000.00", "2000.00")
    goods.deposit("M2", "2500", "2025-03-12")
    assert goods.money("M2") == ("500.00", "7000.00", "0.00")


def test_currencies_never_mix_and_premiums_need_a_notional_price(goods):
    assert "needs a notional_price" in goods.refusal("markets", "oil,2025-01-01,4,1,1,2,USD,1,10")
    goods.rows("markets", "oil,2025-01-01,4,1,1,2,USD,1,10,600")
    goods.deposit("M2", "99999")
    goods.deposit("M2", "1000", currency="USD")
    goods.deal(market="oil", price="-15")
    assert goods.money("M2", "USD") == ("0.00", "1000.00", "200.00")  # 2% × 600 × 100
    assert goods.money("M2") == ("99999.00", "0.00", "0.00")
    assert "collateral is in KZT" in goods.refusal("deals", f"D2,{DEAL_DAY},coal,exchange,C,M1,M2,15,1,USD")
    verify()


def test_a_deposit_is_booked_once_and_only_free_money_is_taken_back(goods):
    for _ in range(2):
        goods.rows("deposits", "K1,2025-03-03,M2,10000,тенге")
    goods.deal(market="coal", price="7000")
    for row, cause in {
        "K1,2025-03-03,M2,1,KZT": "never replaced",
        "K2,2025-03-03,M2,-1,KZT": "before the deposit's last movement",
        "K2,2026-06-01,M2,-3000.01,KZT": "only 3,000.00 is free",
        "K2,2099-03-03,M2,1,KZT": "has not come yet",
        "K2,2025-03-03,M2,1,USD": "no market takes collateral in USD",
        "K2,2025-03-03,M9,1,KZT": "member M9 is unknown",
    }.items():
        assert cause in goods.refusal("deposits", row, replace=True)
    goods.rows("deposits", "K2,2026-06-01,M2,-3000,KZT")
    assert goods.money("M2") == ("0.00", "7000.00", "0.00")


def test_a_withdrawal_holds_free_money_until_it_is_cancelled_rejected_or_paid(goods, system):
    goods.deposit("M2", "1000")
    member = Caller("withdraw", member="M2")

    def withdraw(reference, amount, status=201):
        body = {"reference": reference, "amount": amount, "currency": "KZT"}
        return member.send("collateral/withdrawals", body, status).get("number")

    cancelled, rejected, paid = withdraw("W1", "500"), withdraw("W2", "300"), withdraw("W3", "200")
    assert withdraw("W3", "200.00", 200) == paid
    withdraw("W3", "1", 409)
    withdraw("W4", "0.01", 422)
    member.ask("DELETE", f"collateral/withdrawals/{cancelled}")
    system.send(f"collateral/holds/{cancelled}/settle", {"pay_out": True}, 409)
    system.send(f"collateral/holds/{rejected}/settle", {"pay_out": False}, 422)
    system.send(f"collateral/holds/{rejected}/settle", {"pay_out": False, "reason": "No details"}, 200)
    system.send(f"collateral/holds/{paid}/settle", {"pay_out": True}, 200)
    member.ask("DELETE", f"collateral/withdrawals/{paid}", status=409)
    assert goods.money("M2") == ("800.00", "0.00", "0.00")


def test_the_statement_adds_up_and_keeps_a_name_as_text_in_every_format(goods, system):
    goods.rows("members", "M2,=1+1", replace=True)
    goods.deposit("M2", "1000", "2025-02-03")
    goods.deposit("M2", "9000")
    order(system, "O1", "100")
    address = "members/M2/collateral/2025-03-01/2025-03-31"
    (totals,) = system.read(f"{address}.json")["totals"]
    figures = ["1000.00", "9000.00", "0.00", "0.00", "10000.00", "3000.00", "7000.00", "0.00"]
    assert list(totals.values()) == ["KZT", *figures]
    assert "2025-03-11,KZT,hold,O1,7000.00,3000.00,7000.00" in system.read(f"{address}.csv").decode()
    assert "=1+1" in text_of(system.read(f"{address}.pdf?lang=ru"))
    last = sheets_of(system.read(f"{address}.xlsx?lang=en"))["Movements"][-1]
    assert last == [date(2025, 3, 11), "KZT", "hold", "O1", 7000, 3000, 7000]


def test_staff_hear_of_refunds_the_working_day_before_and_when_they_are_overdue(goods, staff, mailbox):
    goods.deposit("M2", "7000")
    goods.deal(market="coal", price="7000")
    goods.sign("seller", "buyer")
    counts = []
    for day in (26, 27, 28, 29, 30):
        services.remind_of_refunds(now=at(f"2025-03-{day}").at)
        send_queued(now=at(f"2025-03-{day}").at)
        counts.append(len(mailbox.to("operator")))
    assert counts == [0, 1, 1, 2, 2]
    assert "M2, D1: 7,000.00 KZT" in mailbox.to("operator")[-1].get_content()


def test_whatever_happens_a_deposit_is_what_came_in_less_what_was_paid_out(goods):
    draw, stamp, member, coal = random.Random(3), at(DEAL_DAY), EXCHANGE.member("M2"), Market.objects.get(code="coal")
    expected = Decimal(0)
    for step in range(90):
        amount, earlier = Decimal(draw.randint(1, 900_000)) / 100, draw.randint(max(step - 9, 0), step)
        with suppress(Refused):
            match draw.choice(["deposit", "deposit", "order", "end", "deal", "annul", "annul", "withdraw"]):
                case "deposit":
                    goods.deposit("M2", amount)
                    expected += amount
                case "order":
                    facts = {"price": amount, "quantity": Decimal(77), "trading_day": date(2025, 3, 11)}
                    orders.hold_order(
                        member=member, market=coal, side="buyer", reference=f"O{step}", stamp=stamp, **facts
                    )
                case "end":
                    orders.free_order(member=member, reference=f"O{earlier}", stamp=stamp)
                case "deal":
                    goods.deal(f"D{step}", market="coal", price=amount, quantity="33.3", more=f",,,,,,O{earlier}")
                case "annul":
                    annul_deal(code=f"D{earlier}", reason="x", stamp=stamp)
                case "withdraw":
                    hold, _new = services.request_withdrawal(
                        member=member, currency="KZT", amount=amount, reference=f"W{step}", stamp=stamp
                    )
                    services.settle_hold(number=hold.pk, pay_out=True, stamp=stamp)
                    expected -= amount
        free, held, short = map(Decimal, goods.money("M2") if goods.report("collateral") else "000")
        assert (free + held, min(free, short)) == (expected, 0)
    assert set(Hold.objects.values_list("kind", flat=True)) == {"order", "deal", "withdrawal"}
    verify()


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE collateral_deposit SET free = free + 1",
        "UPDATE collateral_hold SET held = held - 1 WHERE held > 0",
        "DELETE FROM collateral_deposit",
        "UPDATE collateral_movement SET kopecks = kopecks + 1",
    ],
)
def test_verify_finds_collateral_that_was_tampered_with(goods, statement):
    goods.deposit("M2", "9000")
    goods.deal(market="coal", price="7000")
    sql("SET CONSTRAINTS ALL IMMEDIATE; SET session_replication_role = replica")
    sql(f"{statement}; RESET session_replication_role")
    with pytest.raises(Difference, match="Collateral"):
        verify()
