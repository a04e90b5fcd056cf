"""Risk parameters and offsets: their checks, their notice and their approval."""

import pytest

from exchange.approvals import services as approvals
from exchange.approvals.actions import Request
from exchange.notices.models import Notice
from tests.commodities import at
from tests.portfolio import by_portfolio, worked_example
from tests.support import MON, THU, TUE, WED, Caller, browser_of

ON_TUESDAY = at(TUE, "Europe/Minsk")


@pytest.mark.parametrize(
    ("kind", "row", "cause"),
    [
        ("risk-parameters", f"TIN,{WED},5,10", "asset TIN is unknown"),
        ("risk-parameters", f"GOLD,{WED},0,10", "scan_percent"),
        ("risk-parameters", f"GOLD,{WED},101,10", "scan_percent"),
        ("risk-parameters", f"GOLD,{WED},0.056,10", "write 5.6 for 5.6%"),
        ("risk-parameters", f"GOLD,{WED},5,-1", "spread_percent"),
        ("risk-parameters", f"GOLD,{WED},5,", "spread_percent"),
        ("risk-parameters", "GOLD,2025-03-07,5,10", "cleared"),
        ("offsets", f"{WED},2,GOLD,1,SILV,8,80.1", "credit_percent"),
        ("offsets", f"{WED},2,GOLD,1,GOLD,1,50", "are the same"),
        ("offsets", f"{WED},2,GOLD,0,SILV,8,50", "lots"),
        ("offsets", f"{WED},2,GOLD,1,SILV,1.5,50", "other_lots"),
        ("offsets", f"{WED},21,GOLD,1,SILV,8,50", "priority"),
        ("offsets", f"{WED},2,GOLD,1,TIN,8,50", "asset TIN is unknown"),
    ],
)
def test_a_bad_row_is_refused_by_its_number_and_cause_and_nothing_is_stored(market, kind, row, cause):
    before = worked_example(market).report(kind)
    good = f"SILV,{THU},3,10" if kind == "risk-parameters" else f"{THU},1,GOLD,1,SILV,8,40"
    assert cause in market.refusal(kind, good, row).partition("row 3: ")[2]
    assert market.report(kind) == before


def test_a_row_can_be_corrected_until_a_session_has_used_it(market):
    by_portfolio(market)
    market.flat_rates()
    market.rows("risk-parameters", f"GOLD,{TUE},16,10", f"GOLD,{WED},17,10")
    market.rows("offsets", f"{TUE},1,GOLD,1,SILV,8,40")
    market.clear(MON)
    for kind, row in (("risk-parameters", f"GOLD,{TUE},18,10"), ("offsets", f"{TUE},1,GOLD,1,SILV,8,30")):
        assert "a session has used this row" in market.refusal(kind, row, replace=True)
    assert market.rows("risk-parameters", f"GOLD,{WED},18,10", replace=True).replaced == 1


def test_an_offset_stands_until_a_row_of_its_priority_and_one_with_no_credit_ends_it(market):
    worked_example(market).rows("offsets", f"{WED},2,GOLD,1,SILV,1,10", f"{THU},1,GOLD,1,SILV,8,0")
    market.clear(WED)
    # On Tuesday the first has used all the silver. On Wednesday the second pairs 6 lots: 10% of 5400 and of 1080.
    assert market.column("portfolio", "credit", account="A") == ["2250.00", "3600.00"] * 2 + ["540.00", "108.00"]


def test_members_get_a_working_days_notice_by_mail_in_the_portal_and_in_the_api(market, broker, clock):
    worked_example(market).stamp, user = ON_TUESDAY, broker("M1")
    clock(ON_TUESDAY.at)
    assert f"apply it from {WED} or later" in market.refusal("risk-parameters", f"GOLD,{TUE},16,10")
    market.rows("risk-parameters", f"GOLD,{WED},16,10")
    assert "read the reason: A storm" in market.rows("offsets", f"{TUE},1,GOLD,1,SILV,8,20,A storm").warnings[0]
    market.rows("parameters", f"{THU},18:00,2,1,limits")
    assert [each.body.splitlines()[2] for each in Notice.objects.filter(address=user.email).order_by("id")] == [
        f"GOLD, from {WED}: the scan percent is 16, and the spread percent 10. They were 15 and 10.",
        f"Offset 1, from {TUE}: 1 GOLD against 8 SILV earn a credit of 20%. Reason for short notice: A storm",
        f"From the session of {THU}, deposit margin is worked out by price limits.",
    ]
    listed = Caller(member="M1").read("risk-parameters")
    assert [(each["asset"], each["state"], each["scan_percent"]) for each in listed["metals"]] == [
        ("GOLD", "in-force", "15"),
        ("GOLD", "coming", "16"),
        ("SILV", "in-force", "2"),
    ]
    assert [each["credit_percent"] for each in listed["offsets"]] == ["20"]
    page = browser_of(user).get("/portal/margin/").text
    assert ("A storm" in page, "troy.20250310.s.spn" in page) == (True, True)


def preview(kind, header, row):
    payload = {"kind": kind, "name": "x.csv", "replace": False, "confirm": False}
    return approvals.preview(Request("import", payload, f"{header}\n{row}".encode()), at=ON_TUESDAY.at)


def members_in(effect):
    (grid,) = (each for each in effect.grids if each.title.startswith("Each member's"))
    return [[text for text, _is_number in row] for row in grid.rows]


def test_an_approver_sees_each_members_margin_and_calls_before_and_after(market, clock):
    worked_example(market)
    clock(ON_TUESDAY.at)
    # Fees left C 6,993.76. At 30%, gold's part of 3,510 doubles. By limits it is 14 × 600 + 60 × 1,200.
    doubled = preview("risk-parameters", "asset,effective_from,scan_percent,spread_percent", f"GOLD,{THU},30,10")
    assert members_in(doubled) == [
        ["M1", "7,290.00", "10,800.00", "3,510.00", "0.00", "0.00"],
        ["M2", "7,290.00", "10,800.00", "3,510.00", "296.24", "3,806.24"],
    ]
    header = "effective_from,session_end,margin_multiplier,call_term_days,margin_method"
    assert members_in(preview("parameters", header, f"{THU},18:00,2,1,limits"))[0][2::3] == ["80,400.00", "60,406.24"]
    assert len(market.report("risk-parameters")) == 2


def test_an_approver_is_warned_of_a_change_of_method_with_a_metal_left_out(market, clock):
    clock(ON_TUESDAY.at)
    market.flat_rates()
    market.rows("risk-parameters", f"GOLD,{MON},15,10")
    header = "effective_from,session_end,margin_multiplier,call_term_days,margin_method"
    assert any(
        "no risk parameters" in said and "SILV" in said
        for said in preview("parameters", header, f"{THU},18:00,2,1,portfolio").warnings
    )
