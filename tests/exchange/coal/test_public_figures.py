"""Terminated deals, and off-exchange ones that nobody has checked, move no public figure."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from clearing.verification.services import verify
from contracts.registry import services as contracts
from contracts.registry.models import Contract
from exchange.coal import corrections, scheduling
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from exchange.corridors import calculating, plot, sampling
from exchange.corridors.inputs import Inputs
from exchange.corridors.rules import Method
from exchange.deals.models import Omission
from exchange.deals.selectors import deal_by_code
from exchange.deals.services import annul_deal, confirm_deal
from exchange.notices.models import Notice
from tests.coal import DAY
from tests.commodities import at
from tests.support import STAMP, Caller

APRIL = Inputs("COAL", date(2025, 4, 1), date(2025, 4, 30), Method.PERCENT_10, Method.PERCENT_10)


def terminate(code):
    number = deal_by_code(str(code)).contract.pk
    contracts.terminate(contract_id=number, forfeiting=[], reason="Never signed", stamp=at("2025-04-15"))


def correct(price, stamp):
    return corrections.correct_base(specification="SPOT", price=Decimal(price), reason="A sham deal", stamp=stamp)


def test_a_terminated_deal_leaves_the_base_the_index_the_report_the_public_pages_and_corridors(
    funded, client, signed_in
):
    first, second = funded.session(), funded.session(day="2025-04-02")
    for price in ("9900", "10000", "10100"):
        first.deal(price)
    first.close()
    sham = second.deal("1", 3)
    second.close()
    before = calculating.calculate(inputs=APRIL, stamp=STAMP)
    assert funded.one("indices")["vwap"] == str(before.vwap) == "5000.50"
    terminate(sham)

    assert funded.session(day="2025-04-16").look().session.base_price == 10_000
    assert [funded.one("indices")[name] for name in ("deals", "vwap")] == ["3", "10000.00"]
    assert client.get("/api/v1/public/results/coal/2025-04.json").json()["indices"][0]["vwap"] == "10000.00"
    assert "5,000.50" not in client.get("/public/indices/?group=COAL").text
    assert funded.column("coal-sessions", "vwap")[:2] == ["10000.00", ""]
    assert ">1.00<" not in "".join(client.get("/public/coal/").text.split())
    assert (second.look("M3").deals[0].terminated, funded.column("deals", "left_out")[-1]) == (True, "terminated")
    after = calculating.calculate(inputs=APRIL, stamp=STAMP)
    assert (after.vwap, len(plot.points_of(after))) == (10_000, 3)
    assert sampling.deal_days(after.group, APRIL.last_day) == [date(2025, 4, 1)]
    calculating.repeat(before)
    analyst = signed_in("analyst")
    assert [
        "Calculate it again" in analyst.get(f"/corridors/calculation/{each.pk}/change/").text
        for each in (before, after)
    ] == [
        True,
        False,
    ]
    verify()


def test_a_terminated_deal_of_another_market_leaves_its_index_too(goods):
    goods.deal("D1", price="400")
    goods.deal("D2", price="1")
    terminate("D2")
    assert goods.one("indices")["vwap"] == "400.00"


def test_staff_correct_a_base_price_that_a_terminated_deal_handed_on_with_a_second_person(
    funded, signed_in, clock, broker
):
    broker("M2")
    sham = (first := funded.session()).deal("1")
    first.close()
    (second := funded.session(day="2025-04-02")).deal("1.01")
    second.close()
    terminate(sham)
    assert Notice.objects.filter(address="auctioneer@example.org", subject="Check the base price of SPOT").exists()
    clock(at("2025-04-15").at)
    operator, page = signed_in("operator"), f"/coal/specification/{sham.session.specification_id}"
    assert "The base price of SPOT is 1.01." in operator.get(f"{page}/change/").text
    asked = operator.post(f"{page}/correct/", {"price": "9 950,50", "reason": "A sham deal", "send": ""})
    assert funded.report("base-corrections") == []
    signed_in("supervisor").post(asked.headers["Location"], {"approve": ""})
    assert list(funded.one("base-corrections").values())[1:] == [
        "SPOT",
        "1.01",
        "9950.50",
        "A sham deal",
        "operator + supervisor",
    ]
    assert Notice.objects.filter(subject="The base price of SPOT is corrected from 1.01 to 9,950.50.").exists()
    assert "A sham deal" in operator.get(f"{page}/change/").text
    third, fourth = (funded.session(day=f"2025-04-{day}") for day in (16, 17))
    third.deal("10050")
    assert (third.close().base_price, fourth.close().base_price) == (Decimal("9950.50"), 10_050)


def test_a_correction_passes_over_the_session_under_way_and_lapses_with_a_suspension(funded):
    first, second, third = (funded.session(day=f"2025-04-0{day}") for day in (1, 2, 3))
    first.look()
    stamp = first.at()
    assert correct("12000", stamp) == correct("12000", stamp)
    first.deal("10100")
    assert (first.close().cap, second.close().base_price) == (10_100, 12_000)
    scheduling.suspend(reason="x", stamp=at("2025-04-02 18:00"))
    scheduling.resume(stamp=at("2025-04-02 19:00"))
    assert third.look().session.state == "scheduled"
    with pytest.raises(Refused, match="has no base price"):
        correct("1", third.at())


def test_a_request_to_correct_lapses_if_the_base_has_moved(funded, staff, signed_in, clock):
    clock(at(DAY + " 10:00").at)
    body = {"specification": "SPOT", "price": "9000", "reason": "x"}
    asked = Caller("trades", user=staff["operator"]).send("coal/base-corrections", body, 202)
    for _ in range(2):
        Caller("trades").send("coal/base-corrections", body | {"price": "9500"}, 200)
    reply = signed_in("supervisor").post(f"/approvals/proposal/{asked['number']}/change/", {"approve": ""}, follow=True)
    assert "has become 9,500.00 since this was asked" in reply.text
    assert funded.column("base-corrections", "base_price") == ["9500.00"]


def test_a_sellers_own_deal_sets_no_price_and_excuses_no_breach_until_staff_have_checked_it(
    funded, client, signed_in, clock
):
    def is_breach(day):
        (hour := funded.session(day=day)).sell("10000")
        hour.close()
        return bool(funded.report("coal-breaches", clause="14.9", date=day))

    funded.rows("deals", "H1,2025-03-04,coal,otc,COAL,M1,M2,9000,61,KZT")
    made, _new = funded.otc("1000000")
    clock(at(DAY).at)
    report = client.get("/api/v1/public/results/coal/2025-03.json").json()
    assert (report["indices"][0]["vwap"], report["has_unchecked"], is_breach(DAY)) == ("9000.00", True, True)
    march = Inputs("COAL", date(2025, 3, 1), date(2025, 3, 31), Method.PERCENT_10, None)
    assert sampling.register_now(made.deal.group, march).annulled_ids == [made.deal_id]

    operator = signed_in("operator")
    assert "Off-exchange deals in coal to check: 1." in operator.get("/").text
    assert "more than 10 percent from 9,000.00" in operator.get(f"/coal/otcdeal/{made.pk}/change/").text
    asked = operator.post(f"/coal/otcdeal/{made.pk}/check/", {"reason": "Contract 7", "send": ""})
    assert (funded.one("indices")["vwap"], funded.one("coal-otc")["checked"]) == ("9000.00", "no")
    signed_in("supervisor").post(asked.headers["Location"], {"approve": ""})
    assert (funded.one("indices")["vwap"], funded.one("coal-otc")["checked"]) == ("504500.00", "yes")
    assert (is_breach("2025-04-02"), sampling.register_now(made.deal.group, march).annulled_ids) == (False, [])
    verify()


def test_only_staff_check_a_deal_and_only_a_sellers_own_that_stands(funded):
    for reference in ("N1", "N2"):
        funded.otc(reference=reference)
    body = {"deal_id": "OTC/M1/N1", "reason": "Contract"}
    Caller("contracts", member="M1").send("coal/otc/check", body, 403)
    assert ["already" in Caller("trades").send("coal/otc/check", body, 200)["notes"][0] for _ in range(2)] == [
        False,
        True,
    ]
    annul_deal(code="OTC/M1/N2", reason="No such contract", stamp=STAMP)
    terminate(sham := funded.session().deal())
    for code in ("OTC/M1/N2", str(sham)):
        with pytest.raises(Refused, match="Only an off-exchange deal"):
            confirm_deal(code=code, evidence="x", stamp=STAMP)
    for change in (Omission.objects.all().delete, lambda: Omission.objects.update(checked_at=STAMP.at)):
        with pytest.raises(DatabaseError), transaction.atomic():
            change()


def test_verify_finds_a_terminated_contract_whose_deal_still_counts(goods):
    goods.deal()
    Contract.objects.update(state="terminated")
    with pytest.raises(Difference, match="wrong about whether it counts in prices"):
        verify()
