"""Specifications, notices, plans and sellers' duties."""

from datetime import date, time
from decimal import Decimal

import pytest

from config.tasks import commodities
from exchange.coal import scheduling
from exchange.coal.rules.delivery import Delivery, window
from exchange.core.errors import Conflict, Refused
from exchange.deals.services import annul_deal, confirm_deal
from exchange.intake.dates import spelt_month
from exchange.notices.models import Notice
from tests.coal import DAY
from tests.commodities import at
from tests.support import Caller, browser_of


@pytest.mark.parametrize(
    ("kind", "day", "months"),
    [
        ("season", "2025-04-30", ("2025-09", "2025-12")),
        ("season", "2025-11-03", ("2025-11", "2025-12")),
        ("third-month", "2025-01-31", ("2025-04", "2025-04")),
        ("third-month", "2025-11-03", ("2026-02", "2026-02")),
        ("term", "2025-10-01", ("2026-01", "2026-12")),
        ("term", "2025-04-30", ("2025-07", "2025-12")),
        ("term", "2025-05-02", None),
        ("term", "2025-09-30", None),
    ],
)
def test_each_kind_of_delivery_has_its_window(kind, day, months):
    found = window(delivery=Delivery(kind), trading_day=date.fromisoformat(day))
    assert (found and (f"{found.first_month:%Y-%m}", f"{found.last_month:%Y-%m}")) == months


def test_a_lot_is_one_to_five_wagons_of_60_to_70_tonnes_at_exw_or_fca(coal):
    for bad, said in (
        ("FCA,x,term,6,69", "wagons '6'"),
        ("FCA,x,term,0,69", "wagons '0'"),
        ("FCA,x,term,1,59.9", "wagon_tonnes"),
        ("FCA,x,term,1,70.1", "wagon_tonnes"),
        ("DAP,x,term,1,69", "EXW, FCA"),
    ):
        assert said in coal.refusal("specifications", f"N,COAL,x,{bad}")
    coal.rows("specifications", "BIG,COAL,x,exw,x,Контракт,5,70")
    assert coal.session("BIG", "2025-10-01").look().session.lot_tonnes == 4_200  # 12 × 5 × 70
    with pytest.raises(Refused, match="only from October to April"):
        coal.session("BIG", "2025-05-05")
    assert "need a new code" in coal.refusal("specifications", "BIG,COAL,x,exw,x,term,4,70", replace=True)


def test_buyers_and_the_agency_have_five_working_days_of_notice_by_mail_and_on_the_site(
    coal, broker, mailbox, settings, clock, client
):
    settings.TROY_COAL_AGENCY_MAIL = ["agency@example.org"]
    broker("M2")
    notice = {"specifications": ["SPOT", "SEASON"], "at": time(11), "days": 5, "stamp": at("2025-03-19")}
    with pytest.raises(Refused, match="its first day can be 2025-03-31 at the earliest"):  # 20, 26, 27, 28, 31
        scheduling.announce(day=date(2025, 3, 28), **notice)
    with pytest.raises(Refused, match="can be 2025-04-02 at the earliest"):
        scheduling.announce(day=date(2025, 4, 1), **notice | {"stamp": at("2025-03-22")})
    rows = scheduling.announce(day=date(2025, 3, 31), **notice)
    assert [row.day.day for row in rows] == [31, 31, 1, 1, 2, 2, 3, 3, 4, 4]
    assert scheduling.announce(day=date(2025, 3, 31), **notice | {"stamp": at("2025-03-28")}) == rows
    with pytest.raises(Conflict, match="already set for that time"):
        scheduling.announce(day=date(2025, 4, 1), **notice | {"at": time(11, 59)})
    scheduling.cancel(number=rows[-1].pk, reason="No wagons", stamp=at("2025-03-19"))
    clock(at("2025-03-19").at)
    commodities()
    assert mailbox.subjects("broker-m2") == [
        "Notice of trading in coal from 2025-03-31",
        f"Coal session {rows[-1]} of 2025-04-04 is cancelled",
    ]
    assert "2025-03-31 11:00: SPOT, Grade D" in mailbox.to("broker-m2")[0].get_content()
    assert "31.03.2025 11:00: SPOT" in mailbox.to("agency")[0].get_content()
    assert client.get("/public/coal/").text.count("2025-03-31 11:00") == 2


def test_a_plan_has_the_markets_least_share_and_is_late_after_the_20th(coal, client):
    header = "producer;month;tonnes;exchange_share\n"
    assert not coal.load(
        "plans", f"{header}M1;04.2025;1 000,5;\nM1;Май 2025;2000;60", stamp=at("2025-03-20 23:59")
    ).warnings
    late = coal.load("plans", f"{header}M1;01.06.2025;0;", stamp=at("2025-05-21 00:00"))
    assert late.warnings == ["M1: The plan for 06.2025 was not published by 2025-05-20."]
    assert [(row["exchange_tonnes"], row["offered_from"], row["late"]) for row in coal.report("plans")] == [
        ("500.25", "2025-04-01", "no"),
        ("1200", "2025-05-02", "no"),
        ("0", "2025-06-02", "yes"),
    ]
    assert "500.25" in client.get("/public/coal/plans/?month=2025-04").text
    coal.rows("markets", "coal,2025-07-01,4,1,1,1,KZT,1,10,,3,3,70")
    for row, said in (
        ("M1,2025-07,1,60", "at least 70%"),
        ("M2,2025-07,1", "not a producer"),
        ("M1,2025-07,1,,2025-07-28", "in the plan's month"),
        ("M1,15.07.2025,1", "not a month"),
    ):
        assert said in coal.refusal("plans", row)
    coal.rows("markets", "coal,2025-05-01,4,1,1,1,KZT,1,10,,3,3,65")
    assert coal.column("plans", "exchange_tonnes")[:2] == ["500.25", "1300"]
    with pytest.raises(Refused, match="the offering has begun"):
        coal.load("plans", f"{header}M1;04.2025;1;", replace=True, stamp=at(DAY))


@pytest.mark.parametrize(
    "cell", ["2025-04", "4/2025", "04.2025", "апрель 2025 г.", "Apr-2025", "01.04.2025", "2025-04-01 00:00:00"]
)
def test_a_month_is_read_as_people_write_it(cell):
    assert spelt_month(cell) == date(2025, 4, 1)


@pytest.mark.parametrize("cell", ["04.25", "апр.25", "13.2025", "2025", "01/04/2025", "xyz 2025"])
def test_what_could_be_another_month_is_refused(cell):
    with pytest.raises(Refused, match="is not a month"):
        spelt_month(cell)


def test_a_years_plan_is_entered_on_one_form_and_approved(coal, signed_in):
    typed = {"producer": "M1", "year": "2027", "send": ""} | {
        f"month_{month}": f"1 {month:03}" for month in range(1, 13)
    }
    request = signed_in("operator").post("/coal/plan/year/", typed)
    signed_in("supervisor").post(request.headers["Location"], {"approve": ""})
    assert coal.column("plans", "tonnes") == [str(1_000 + month) for month in range(1, 13)]


def test_a_plan_is_offered_evenly_over_five_days_and_what_is_unsold_rolls_on_and_is_then_released(
    funded, clock, broker, signed_in
):
    funded.rows("plans", "M1,2025-04,1380")  # Half is 690 t: two lots a day.
    for day, offered, sold in (("01", 2, 1), ("02", 2, 0), ("04", 7, 3), ("07", 5, 1)):
        hour = funded.session(day=f"2025-04-{day}")
        hour.cancel(hour.sell(lots=20))
        hour.sell(lots=offered)
        hour.buy("10000" if sold else "9000", sold or 1)
        hour.close()
    clock(at("2025-04-07 23:59").at)
    assert funded.one("plans")["released"] == "0"
    clock(at("2025-04-08 00:00").at)
    assert [
        tuple(int(row[name]) // 69 for name in ("carried", "to_offer", "offered", "sold", "shortfall"))
        for row in funded.report("offerings")
    ] == [
        (0, 2, 2, 1, 0),
        (1, 3, 2, 0, 1),
        (3, 5, 0, 0, 0),  # The exchange held no session.
        (5, 7, 7, 3, 0),
        (4, 6, 5, 1, 1),
    ]
    assert [funded.one("plans")[name] for name in ("sold", "released", "never_offered")] == ["345", "276", "69"]
    assert funded.column("coal-breaches", "date", clause="9") == ["2025-04-02", "2025-04-07"]
    seller, said = browser_of(broker("M1")), "On 2025-04-02 it had to offer 207 t, and offered 138 t."
    assert said in seller.get("/portal/coal/plans/").text
    assert said in signed_in("auditor").get("/coal/plan/progress/").text
    assert said not in browser_of(broker("M2")).get("/portal/coal/plans/").text
    for _ in range(2):
        commodities()
    assert Notice.objects.filter(address="broker-m1@example.org", body__contains=said).count() == 1


def test_a_plan_that_is_missing_after_the_20th_is_a_breach(coal, clock, staff):
    coal.rows("plans", "M1,2025-04,1")
    for now, count in (("2025-04-20 23:59", 0), ("2025-04-21 00:00", 1)):
        clock(at(now).at)
        commodities()
        assert len(coal.report("coal-breaches", date="2025-04-20")) == count
        assert (
            Notice.objects.filter(address="auctioneer@example.org", body__contains="plan for 05.2025").count() == count
        )


def test_a_seller_with_no_bids_must_lower_its_price_but_not_below_its_off_exchange_average(funded):
    def breaches(day, *prices, bid=False):
        hour = funded.session(day=f"2025-04-{day:02}")
        for price in prices[:-1]:
            hour.cancel(hour.sell(price), second=600)
        hour.sell(prices[-1])
        order = hour.buy("1")
        if not bid:
            hour.cancel(order)
        warned = len(hour.look("M1").must_lower)
        hour.close()
        assert len(funded.report("coal-breaches", clause="14.9", date=f"2025-04-{day:02}")) == warned
        return warned

    assert breaches(1, "9000") == 1
    assert breaches(2, "9000", bid=True) == 0
    assert breaches(3, "9500", "9499") == 0
    assert breaches(4, "9498") == 0  # Lower than the day before.
    funded.otc("9400", "100")
    funded.otc("9700", "200", reference="N2")
    funded.otc("9999", "900", reference="N3", delivery_year=2026)
    for reference in ("N1", "N2", "N3"):
        confirm_deal(code=f"OTC/M1/{reference}", evidence="Contract", stamp=at(DAY))
    assert (breaches(7, "9600"), breaches(8, "9600.01")) == (0, 1)


def test_a_seller_registers_off_exchange_deals_of_more_than_60_tonnes_and_they_make_an_index(coal):
    with pytest.raises(Refused, match="more than 60 tonnes"):
        coal.otc(quantity="60")
    with pytest.raises(Refused, match="M2 is neither a producer"):
        coal.otc(member="M2")
    assert [coal.otc(quantity="60.001")[1] for _ in range(2)] == [True, False]
    with pytest.raises(Conflict):
        coal.otc(quantity="60.001", buyer_name="Another")
    body = {
        "reference": "7/25",
        "day": "2025-03-04",
        "group": "coal",
        "buyer_name": "Depot",
        "price": "12000",
        "quantity": "120.002",
        "delivery_year": 2025,
    }
    assert Caller("contracts", member="M1").send("coal/otc", body)["deal_id"] == "OTC/M1/7/25"
    for reference in ("N1", "7/25"):
        confirm_deal(code=f"OTC/M1/{reference}", evidence="Contract", stamp=at(DAY))
    assert Decimal(coal.one("indices", segment="otc")["vwap"]) == 11_000
    assert coal.report("contracts") == []
    assert "registered by its seller" in coal.refusal(
        "deals", "OTC/M1/N1,2025-03-03,coal,otc,COAL,M1,M2,1,61,KZT", replace=True
    )
    annul_deal(code="OTC/M1/N1", reason="x", stamp=at(DAY))
    with pytest.raises(Conflict, match="annulled"):
        coal.otc(quantity="60.001")


def test_the_months_results_are_mailed_to_the_committee_once(funded, settings, clock):
    settings.TROY_COAL_COMMITTEE_MAIL = ["committee@example.org"]
    funded.session().deal("9876.54")
    for now in ("2025-05-02", "2025-05-03", "2025-05-04"):
        clock(at(now).at)
        commodities()
    (mail,) = Notice.objects.filter(address="committee@example.org")
    assert (mail.queued_at, "9 876,54" in mail.body) == (at("2025-05-03").at, True)


def test_unsold_coal_counts_once_a_day_and_a_later_annulment_changes_no_duty(funded, clock):
    funded.rows("plans", "M1,2025-04,1380")
    first, second = funded.session(), funded.session(hour=12)
    first.sell(lots=2)
    first.close()
    deal = second.deal()
    second.sell()
    second.close()
    annul_deal(code=str(deal), reason="x", stamp=at("2025-04-02"))
    clock(at("2025-04-03").at)
    assert [(row["to_offer"], row["offered"], row["sold"]) for row in funded.report("offerings")[:2]] == [
        ("138", "138", "69"),
        ("207", "0", "0"),
    ]


def test_a_seller_does_not_answer_for_a_day_whose_session_was_late_cancelled_or_stopped(funded, clock):
    funded.rows("plans", "M1,2025-04,1380")
    late, whole, cancelled, stopped = (
        funded.session(),
        *(funded.session(code, "2025-04-02") for code in ("SPOT", "SEASON")),
        funded.session(day="2025-04-03"),
    )
    late.unwatched().sell(second=301)
    late.look(second=3_901)
    scheduling.cancel(number=cancelled.number, reason="x", stamp=funded.stamp)
    whole.close()
    stopped.sell(lots=10)
    scheduling.suspend(reason="x", stamp=stopped.at())
    clock(at("2025-04-10").at)
    assert (funded.report("coal-breaches"), funded.one("plans")["released"]) == ([], "69")


def test_a_shortfall_on_a_months_last_day_and_a_plan_that_came_late_are_mailed(funded, clock, staff):
    funded.rows("plans", "M1,2025-04,1380,,2025-04-24")
    funded.load("plans", "producer,month,tonnes\nM1,2025-05,1", stamp=at("2025-04-21"))
    funded.session(day="2025-04-30").close()
    for day in ("2025-04-22", "2025-05-01"):
        clock(at(day).at)
        commodities()
    told = Notice.objects.filter(address="auctioneer@example.org", subject__contains="duty").order_by("id")
    assert [each.body.split("\n")[2][:22] for each in told] == ["The plan for 05.2025 w", "On 2025-04-30 it had t"]


def test_trading_can_be_announced_in_a_year_whose_calendar_is_not_yet_copied(coal, signed_in, clock):
    clock(at("2041-12-30").at)
    assert signed_in("auctioneer").get("/coal/coalsession/add/").context["form"].initial["day"].startswith("2042-01")
