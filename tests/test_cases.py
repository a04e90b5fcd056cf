"""The two cases with real rates and fixings, through the command line."""

import pytest

CASES = [("futures-2018", "2018-05-31"), ("futures-2016", "2017-01-20")]


def every_row(troy):
    tables = troy.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return {table: sorted(troy.sql(f"SELECT t::text FROM {table} AS t")) for (table,) in tables}


@pytest.mark.parametrize(("name", "through"), CASES)
def test_a_case_gives_its_expected_reports_and_a_second_run_changes_nothing(shared, troy, name, through):
    case = shared / "cases" / name
    troy.import_folder(case)
    troy("clear", "--through", through)
    for report in ("series", "margins", "balances"):
        assert troy("report", report, "--format", "csv").stdout == (case / "expected" / f"{report}.csv").read_text()
    troy("verify")

    before = every_row(troy)
    troy("init")
    assert all("0 added, 0 replaced" in summary for summary in troy.import_folder(case))
    assert "Nothing changed" in troy("clear", "--through", through).stderr
    assert "already cleared" in troy("clear", through).stderr
    assert every_row(troy) == before
