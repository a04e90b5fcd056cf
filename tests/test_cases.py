"""Extras: two cases on real rates and fixings, which are licensed. `golden/` has the project's own."""

import pytest


@pytest.mark.parametrize(("name", "through"), [("futures-2018", "2018-05-31"), ("futures-2016", "2017-01-20")])
def test_a_case_on_real_prices_gives_its_expected_reports(shared, troy, name, through):
    case = shared / "cases" / name
    troy.import_folder(case)
    troy("clear", "--through", through)
    for report in ("series", "margins", "balances"):
        assert troy("report", report, "--format", "csv").stdout == (case / "expected" / f"{report}.csv").read_text()
    troy("verify")
