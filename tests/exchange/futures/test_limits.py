import pytest

from exchange.futures.models import LimitChange
from tests.support import EXECUTION, FRI, GOLD, MON, THU, TUE, WED


def test_a_limit_is_announced_a_working_day_ahead_unless_a_shorter_term_is_recorded(market):
    for late in (f"{GOLD},{WED},150,{WED}", f"{GOLD},{EXECUTION},150,2025-03-16"):
        assert "announced a working day before" in market.refusal("limits", late)
    market.rows("limits", f"{GOLD},{EXECUTION},150,{FRI}", f"{GOLD},{WED},150,{WED},,Decision 7")
    market.rows("limits", f"{GOLD},{THU},160,{THU}", confirm=True)
    reasons = LimitChange.objects.order_by("effective_from").values_list("short_notice_reason", flat=True)
    assert list(reasons) == ["Decision 7", "Confirmed at import", ""]


def test_each_limit_stands_until_it_is_changed(market):
    rows = (f"{GOLD},{TUE},110,{MON},5", f"{GOLD},{WED},120,{MON}", f"{GOLD},{THU},130,{MON},none")
    market.rows("limits", *rows)
    limits = [(row["price_limit"], row["position_limit"]) for row in market.report("limits", series=GOLD)]
    assert limits == [("100.00", ""), ("110.00", "5"), ("120.00", "5"), ("130.00", "")]
    assert market.rows("limits", *rows).skipped == 3


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (f"GOLD-04-2025,{TUE},110,{MON}", "series GOLD-04-2025 is unknown"),
        (f"{GOLD},2025-03-18,110,{MON}", "outside the life of"),
        (f"{GOLD},{TUE},110,{WED}", "announced_on is after effective_from"),
        (f"{GOLD},{TUE},0,{MON}", "must be above zero"),
    ],
)
def test_a_bad_limit_is_refused(market, row, said):
    assert said in market.refusal("limits", row)


def test_a_limit_never_rewrites_the_past(market):
    market.flat_rates()
    market.rows("limits", f"{GOLD},{TUE},110,{MON}", f"{GOLD},{THU},130,{MON}")
    market.clear(MON)
    assert "already cleared" in market.refusal("limits", f"{GOLD},{MON},90,2025-03-07")
    assert "used this limit" in market.refusal("limits", f"{GOLD},{TUE},111,{MON}", replace=True)
    assert market.rows("limits", f"{GOLD},{THU},131,{MON}", replace=True).replaced == 1


def test_appointments_do_not_overlap_and_end_only_on_days_to_come(market):
    market.flat_rates()
    market.rows("market-makers", f"M1,GOLD,{MON}")
    assert "overlaps the appointment of M1" in market.refusal("market-makers", f"M1,GOLD,{WED},{THU}")
    assert "member M9 is unknown" in market.refusal("market-makers", f"M9,GOLD,{MON}")
    assert "ends before it starts" in market.refusal("market-makers", f"M2,GOLD,{TUE},{MON}")
    market.clear(TUE)
    assert "already cleared" in market.refusal("market-makers", f"M2,GOLD,{TUE}")
    assert "already cleared" in market.refusal("market-makers", f"M1,GOLD,{MON},{MON}", replace=True)
    market.rows("market-makers", f"M1,GOLD,{MON},{TUE}", f"M1,GOLD,{FRI}", replace=True)
    assert market.column("market-makers", "to") == [TUE, ""]
