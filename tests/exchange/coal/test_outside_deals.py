"""Exchange deals in coal that come by a file or the API."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from exchange.coal import scheduling
from exchange.core.errors import Refused
from exchange.deals.services import open_contract
from tests.coal import DAY
from tests.commodities import at
from tests.support import STAMP, Caller

NAMES = ("deal_id", "date", "market", "segment", "group", "seller", "buyer", "price", "quantity", "currency")


def deal(parties="M1,M2", price="10100", day=DAY, code="D1", currency="KZT", segment="exchange"):
    return f"{code},{day},coal,{segment},COAL,{parties},{price},69,{currency}"


def body(row, **flags):
    return {"deals": [dict(zip(NAMES, row.split(","), strict=True))], **flags}


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (deal("M1,R"), "R is not accredited as a buyer on that day"),
        (deal("M3,M2"), "M3 is neither a producer nor a producer's representative on that day"),
        (deal(day="2025-04-02"), "M1 trades through its representative"),
        (
            deal(price="10100.01"),
            "price 10,100.01 is above 10,100.00, which is 101 percent of the base price, 10,000.00",
        ),
        (deal(price="20", currency="USD"), "coal is priced in KZT"),
    ],
)
def test_an_imported_coal_deal_meets_the_checks_of_a_session_in_a_file_and_through_the_api(funded, row, said):
    funded.rows("members", "R,Agent")
    funded.rows("producers", "M1,2025-04-02,No. 7,R")
    assert f"row 3: {said}" in funded.refusal("deals", deal(code="GOOD"), row)
    assert said in Caller("trades").send("deals", body(row), 422)["error"]["details"][0]["message"]
    assert funded.report("deals") == []
    lawful = (deal(code="GOOD"), deal("R,M2", day="2025-04-02"), deal("M3,R", "99999", code="OFF", segment="otc"))
    assert not [each for each in funded.rows("deals", *lawful).warnings if "rules" in each or "checked" in each]


def test_a_deal_that_breaks_the_rules_is_recorded_only_if_confirmed_or_as_history_and_with_a_warning(funded, signed_in):
    said = "is recorded, though it breaks its market's rules: M3 is neither a producer"
    assert said in funded.rows("deals", deal("M3,M2"), confirm=True).warnings[0]
    assert said in Caller("trades").send("deals", body(deal("M3,M2", code="D2"), confirm=True))["warnings"][0]
    assert said in funded.rows("deals", deal("M3,M2", code="PAST"), history=True).warnings[0]
    with pytest.raises(Refused, match="PAST cannot have a contract: M3 is neither"):
        open_contract(code="PAST", stamp=STAMP)
    typed, operator = body(deal("M3,M2", code="D3"))["deals"][0] | {"send": ""}, signed_in("operator")
    assert "use the “Confirm” box" in operator.post("/deals/deal/add/", typed).text
    operator.post("/deals/deal/add/", typed | {"confirm": "on"})
    assert funded.column("contracts", "deal_id") == ["D1", "D2", "D3"]
    funded.rows("deals", deal(code="D4"))
    assert "above 10,100.00" in funded.refusal("deals", deal(code="D4", price="20000"), replace=True)


def test_the_cap_is_that_of_the_deals_own_day_and_basis(funded):
    funded.rows("specifications", "FAR,COAL,x,EXW,Far mine,season,1,69")
    funded.rows("base-prices", "FAR,2025-03-03,5000,x")
    hour = funded.session("FAR", "2025-04-02")
    hour.deal("4000")
    hour.close()
    scheduling.suspend(reason="x", stamp=at("2025-04-04"))
    for day, cap in (("01", "5,050.00"), ("02", "5,050.00"), ("03", "4,040.00")):
        assert f"is above {cap}" in funded.refusal("deals", deal(day=f"2025-04-{day}") + ",exw far mine")
    assert funded.rows("deals", deal(day="2025-04-03")).added == 1  # With no basis, the highest cap of the group.


def test_what_cannot_be_checked_for_want_of_records_is_said_once(funded):
    rows = (deal("M3,M1", "99999", "2024-12-30", code) for code in ("D1", "D2"))
    assert [each for each in funded.rows("deals", *rows).warnings if "not checked" in each] == [
        "No producer or accredited buyer of coal is on record for 2024-12-30, so the parties were not checked.",
        "COAL has no base price on 2024-12-30, so the cap of 101 percent was not checked.",
    ]


def test_the_checks_read_no_more_for_many_deals_than_for_one(coal):
    def queries(name, count):
        with CaptureQueriesContext(connection) as seen:
            coal.rows("deals", *(deal("M3,M2", code=f"{name}{n}") for n in range(count)), history=True)
        return len(seen)

    queries("FIRST", 1)
    assert queries("ONE", 1) == queries("MANY", 50)
