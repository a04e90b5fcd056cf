"""What holds a session, and when an earlier value stands in."""

import pytest

from clearing.ledger.models import Posting
from clearing.sessions.models import Position
from clearing.verification.services import verify
from exchange.core.errors import Refused
from tests.support import EXECUTION, FRI, GOLD, MON, SILV, THU, TUE, WED


def causes(held):
    return [(hold.check, hold.subject.partition(" #")[0]) for hold in held.holds]


def test_a_session_needs_todays_rate_too_and_posts_nothing_without_it(market):
    market.rows("rates", f"{MON},3")
    market.rows("trades", f"T1,{TUE},{GOLD},2000,1,A,B")
    assert causes(market.held(TUE)) == [("missing-rate", TUE)]
    assert market.column("sessions", "date") == [MON]
    assert not Posting.objects.exists()
    assert not Position.objects.exists()
    market.rows("rates", f"{TUE},3")
    assert len(market.clear(TUE)) == 1


def test_a_rate_recorded_as_none_falls_back_to_the_nearest_earlier_one(market):
    market.rows("rates", f"{MON},3.1", f"{TUE},none", f"{WED},none", f"{THU},3.4")
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B")
    market.clear(THU)
    assert market.column("margins", "tick_value", account="A") == ["0.031000"] * 4
    assert market.column("margins", "deposit_margin", account="A") == ["620.00", "620.00", "620.00", "680.00"]
    assert market.statement("A", THU).notes == [
        f"{GOLD}: the tick value uses the rate 3.1 of {MON}, because none was set for the day."
    ]


def test_a_fallback_does_not_step_over_a_day_that_is_merely_missing(market):
    market.rows("rates", "2025-03-06,3", f"{MON},none")
    assert causes(market.held(MON)) == [("missing-rate", "2025-03-07")]


def test_a_rate_of_a_day_off_is_never_used(market):
    market.rows("rates", "2025-03-07,3", "2025-03-09,3.5", f"{MON},none")
    market.clear(MON)
    assert market.one("settlements", series=GOLD)["rate"] == "3.0000"


def test_an_accepted_missing_rate_uses_the_nearest_earlier_one_and_keeps_the_reason(market):
    market.rows("rates", f"{MON},3.1", f"{WED},3.3")
    market.clear(WED, accept=["missing-rate"], reason="The bank's site is down")
    assert market.column("settlements", "rate_date", series=GOLD) == [MON, MON, MON]
    assert [(row["date"], row["reason"]) for row in market.report("accepted-holds")] == [
        (TUE, "The bank's site is down"),
        (WED, "The bank's site is down"),
    ]
    market.rows("rates", f"{TUE},3.2")
    assert verify().sessions == 3


def test_a_hold_with_nothing_to_fall_back_on_cannot_be_accepted(market):
    held = market.held(MON, accept=["missing-rate"])
    assert "There is no earlier one" in str(held)
    assert "--accept" not in str(held)


def test_no_rate_is_needed_when_no_series_needs_it(market):
    market.rows("rates", *(f"{day},3" for day in (MON, TUE, WED, THU, FRI)))
    market.rows("fixings", f"{EXECUTION},GOLD,2000", f"{EXECUTION},SILV,30")
    assert len(market.clear("2025-03-19")) == 8


@pytest.fixture
def expiring(market):
    market.flat_rates("3")
    market.rows("trades", f"T1,{FRI},{SILV},300,1,A,B")
    market.rows("fixings", f"{EXECUTION},GOLD,2000", f"{FRI},SILV,31")
    return market


def final_silver(market):
    (line,) = market.statement("A", EXECUTION).positions
    return str(line.settlement_price), str(line.fixing_date)


def test_a_missing_fixing_holds_the_execution_day_until_it_is_supplied(expiring):
    assert causes(expiring.held(EXECUTION)) == [("missing-fixing", f"SILV {EXECUTION}")]
    expiring.rows("fixings", f"{EXECUTION},SILV,32")
    expiring.clear(EXECUTION)
    assert final_silver(expiring) == ("320.00", EXECUTION)
    assert expiring.statement("A", EXECUTION).notes == []


@pytest.mark.parametrize(
    ("kind", "row", "cause"),
    [
        ("fixings", f"{EXECUTION},SILV,none", "none was set for the day"),
        ("fixings", f"{EXECUTION},SILV,32,{EXECUTION} 17:00:01", "the day's was published after the cut-off"),
        ("fixings", f"{EXECUTION},SILV,32,{EXECUTION}T14:01Z", "the day's was published after the cut-off"),
        ("calendar", f"LONDON,{EXECUTION},no", "London was closed"),
    ],
)
def test_an_unpublished_fixing_falls_back_to_the_nearest_earlier_one_times_the_lot(expiring, kind, row, cause):
    expiring.rows(kind, row)
    expiring.clear(EXECUTION)
    assert final_silver(expiring) == ("310.00", FRI)
    assert expiring.statement("A", EXECUTION).notes == [
        f"{SILV}: the final price uses the fixing 31 of {FRI}, because {cause}."
    ]


@pytest.mark.parametrize(("session_end", "published"), [("18:00", "17:00"), ("19:30", "18:30")])
def test_the_cut_off_is_an_hour_before_the_sessions_end(expiring, session_end, published):
    expiring.rows("parameters", f"{MON},{session_end},2,1")
    expiring.rows("fixings", f"{EXECUTION},SILV,32,{published}")
    expiring.clear(EXECUTION)
    assert final_silver(expiring) == ("320.00", EXECUTION)


def test_an_accepted_missing_fixing_uses_the_nearest_earlier_one(expiring):
    expiring.clear(EXECUTION, accept=["missing-fixing"])
    assert final_silver(expiring) == ("310.00", FRI)
    assert "staff accepted" in expiring.statement("A", EXECUTION).notes[0]


def test_on_good_friday_thursdays_fixing_stands_in_but_must_itself_be_known(empty):
    empty.rows("series", "GOLD-04-2022,2022-04-14,1900,2100")
    empty.rows("rates", "2022-04-14,2.8")
    empty.rows("fixings", "2022-04-13,GOLD,2001")
    assert causes(empty.held("2022-04-15")) == [("missing-fixing", "GOLD 2022-04-14")]
    empty.rows("fixings", "2022-04-14,GOLD,2002")
    empty.clear("2022-04-15")
    assert empty.one("settlements", date="2022-04-15")["settlement_price"] == "2002.00"


@pytest.mark.parametrize(("price", "holds"), [("2100", False), ("1900", False), ("2100.01", True), ("1899.99", True)])
def test_the_first_days_trades_are_held_against_its_range(market, price, holds):
    market.flat_rates()
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B", f"T2,{MON},{GOLD},{price},1,A,B")
    if holds:
        assert f"(trades: 1): T2 @ {price}." in str(market.held(MON))
    else:
        assert len(market.clear(MON)) == 1


def test_later_trades_are_held_against_the_previous_price_and_that_days_limit(market):
    market.flat_rates()
    market.rows("limits", f"{GOLD},{WED},10,{MON}")
    market.rows(
        "trades", f"T1,{MON},{GOLD},2090,1,A,B", f"T2,{TUE},{GOLD},2190,1,A,B", f"T3,{WED},{GOLD},2179.99,1,A,B"
    )
    assert causes(market.held(WED)) == [("price-limit", f"{GOLD} {WED}")]


def test_accepting_passes_one_days_holds_of_that_check_and_no_others(market):
    market.flat_rates()
    market.rows("trades", f"T1,{TUE},{GOLD},2200,1,A,B", f"T2,{THU},{GOLD},2500,1,A,B")
    assert str(market.held(FRI, accept=["missing-rate"]).day) == TUE
    with pytest.raises(Refused, match="needs a reason"):
        market.clear(FRI, accept=["price-limit"], reason=" ")
    assert str(market.held(FRI, accept=["price-limit"]).day) == THU
    assert market.one("margins", date=TUE, account="A")["settlement_price"] == "2200.00"


def test_every_hold_of_a_day_is_listed_at_once(market):
    market.rows("trades", f"T1,{MON},{GOLD},2200,1,A,B", f"T2,{MON},{SILV},200,1,A,B")
    assert [check for check, _subject in causes(market.held(MON))] == ["missing-rate", "price-limit", "price-limit"]


def test_a_position_over_its_limit_is_reported_and_holds_nothing(market):
    market.flat_rates()
    market.rows("limits", f"{GOLD},{MON},100,2025-03-07,5")
    market.rows("trades", f"T1,{MON},{GOLD},2000,5,A,C", f"T2,{MON},{GOLD},2000,1,B,C", f"T3,{MON},{SILV},300,9,A,B")
    market.clear(MON)
    assert list(market.one("over-limit").values()) == [MON, "C", GOLD, "-6", "5"]
    assert "over the position limit of 5" in market.statement("C", MON).notes[0]


def test_the_earlier_fixing_may_be_of_a_day_off_in_minsk(empty):
    empty.rows("series", "GOLD-04-2018,2018-04-14,1900,2100")
    empty.rows("rates", "2018-04-14,2")
    empty.rows("fixings", "2018-04-13,GOLD,2001", "2018-04-17,GOLD,2002", "2018-04-18,GOLD,none")
    empty.clear("2018-04-18")
    assert empty.one("settlements", date="2018-04-18")["fixing_date"] == "2018-04-17"
