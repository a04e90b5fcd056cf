"""Extras on files that the project may not keep, such as real fixings. Each kind has tests on made-up data too."""

from collections import Counter
from decimal import Decimal

import pytest

from exchange.core.errors import Refused
from tests.processes import imports_of


@pytest.mark.parametrize(("name", "through"), [("futures-2018", "2018-05-31"), ("futures-2016", "2017-01-20")])
def test_a_case_on_real_prices_gives_its_expected_reports(shared, troy, name, through):
    case = shared / "cases" / name
    troy.import_folder(case)
    troy("clear", "--through", through)
    for report in ("series", "margins", "balances"):
        assert troy("report", report, "--format", "csv").stdout == (case / "expected" / f"{report}.csv").read_text()
    troy("verify")


@pytest.fixture
def misread(shared, empty):
    def load(kind, name, **options):
        content = (shared / "cases" / name).read_bytes()
        return empty.bank_file(content, **options) if kind == "bank" else empty.load(kind, content, **options)

    load("accounts", "futures-2018/accounts.csv")
    return lambda kind, start: load(kind, next((shared / "cases/misread").glob(f"{start}-*")))


@pytest.mark.parametrize(
    ("files", "credited"),
    [
        ("accounts 01 bank 01a", {}),
        ("accounts 01 bank 01c", {}),
        ("cash 07", {"M1-H": "600.00"}),
        ("bank 08", {"M1-H": "500.00"}),
        ("cash 10", {"M1-H": "100.10"}),
        ("bank 11", {"M1-H": "100.00", "M2-H": "200.00"}),
        ("accounts 13", {}),
    ],
)
def test_a_file_that_was_once_misread_is_booked_rightly(misread, empty, files, credited):
    for kind, start in zip(files.split()[::2], files.split()[1::2], strict=True):
        assert misread(kind, start).added
    totals = Counter()
    for _reference, account, amount in empty.payments():
        totals[account] += Decimal(amount)
    assert {account: str(total) for account, total in totals.items()} == credited


@pytest.mark.parametrize(
    ("kind", "start", "named"),
    [
        ("bank", "02", "USD"),
        ("cash", "03c", "looks like a repeat"),
        ("cash", "04a", "is hidden"),
        ("trades", "05", "cell H2"),
        ("rates", "06", "19979"),
        ("bank", "12", "KZT"),
    ],
)
def test_a_file_that_was_once_misread_is_refused(misread, kind, start, named):
    misread("cash", "03a")
    with pytest.raises(Refused, match=named):
        misread(kind, start)


def test_shown_zeros_are_kept_and_a_hidden_row_is_named(misread):
    misread("cash", "03a")
    assert misread("cash", "03b").added == 0
    assert "Hidden or filtered rows" in misread("cash", "04b").warnings[0]


@pytest.mark.parametrize(
    ("name", "amounts", "closing"),
    [
        ("prior-byn", ["-50.00"], "3279.82"),
        ("type3-vpsk", ["-300.00", "500.00"], "1200.00"),
        ("type4-alfa", ["-140.18", "-57.05", "-100.00"], "702.77"),
    ],
)
def test_a_belarusian_banks_sample_imports_with_its_own_totals(shared, empty, name, amounts, closing):
    empty.bank_file((shared / f"banks/demo-{name}.txt").read_bytes())
    assert (sorted(empty.column("bank", "amount")), empty.one("reconciliation")["bank"]) == (sorted(amounts), closing)


def test_the_sample_in_russian_roubles_is_refused(shared, empty):
    with pytest.raises(Refused, match="is in RUB"):
        empty.bank_file((shared / "banks/demo-type5-vpsk.txt").read_bytes())


@pytest.mark.slow
def test_the_2018_case_margined_by_portfolio_gives_its_expected_report(shared, troy, tmp_path):
    case = shared / "cases/risk-2018"
    troy.import_folder(shared / "cases/futures-2018")
    troy.each([*imports_of(case, ("parameters", "risk-parameters", "offsets")), "clear --through 2018-05-31"])
    assert troy("report", "portfolio", "--format", "csv").stdout == (case / "expected/portfolio.csv").read_text()
    assert "The books verify" in troy("verify").stdout
    troy("risk", "file", "2018-04-02", "--output", tmp_path / "day.spn")
    assert b"<date>20180402</date>" in (tmp_path / "day.spn").read_bytes()
