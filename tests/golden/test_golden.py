"""The project's own golden cases, through the command line. `generate.py` says where their figures come from."""

import csv
import json
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

from tests.golden import generate
from tests.processes import Cli

HERE = Path(__file__).parent


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def every_row(troy):
    tables = troy.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return {name: sorted(troy.sql(f"SELECT t::text FROM {name} AS t")) for (name,) in tables}


def test_the_files_are_what_the_model_gives(tmp_path):
    generate.main(tmp_path)
    written = {path.relative_to(tmp_path): path.read_text() for path in tmp_path.rglob("*.csv")}
    assert written == {path.relative_to(HERE): path.read_text() for path in HERE.rglob("*.csv")}


@pytest.mark.parametrize("name", generate.FUTURES)
def test_a_futures_case_gives_the_models_figures_and_a_second_run_changes_nothing(troy, name):
    case, through = HERE / name, generate.FUTURES[name][1]
    troy.import_folder(case)
    troy.each([f"clear --through {through}", "issue", "verify"])
    for report in ("series", "margins", "balances"):
        expected = table(case / "expected" / f"{report}.csv")
        found = [[row[column] for column in expected[0]] for row in troy.report(report)]
        assert sorted(found) == sorted(list(row.values()) for row in expected), report

    fees = Counter()
    for row in table(case / "expected/margins.csv"):
        if row["date"][:7] < f"{through:%Y-%m}":
            fees[row["date"][:7], generate.MEMBERS[row["account"]]] += Decimal(row["fees"])
    assert {(row["month"], row["member"]): Decimal(row["total"]) for row in troy.report("invoices")} == fees

    before = every_row(troy)
    troy("init")
    assert all("0 added, 0 replaced" in summary for summary in troy.import_folder(case))
    assert "Nothing changed" in troy("clear", "--through", through).stderr
    assert "already cleared" in troy("clear", through).stderr
    assert every_row(troy) == before


def test_each_corridor_is_what_a_separate_calculation_gives(troy):
    case = HERE / "corridor"
    expected = table(case / "expected.csv")
    loading = [f"import members '{case}/members.csv'", f"import deals '{case}/deals.csv' --history"]
    printed = troy.each([*loading, *(f"corridor calculate {row.pop('arguments')} --format json" for row in expected)])
    assert [{name: json.loads(each)[name] for name in expected[0]} for each in printed[2:]] == expected
    assert len({row["lower"] for row in expected}) == 24


JOURNALS = {
    "oil": (
        [
            "70,D1,N1,K2,620.00,400,DAP",  # 20 s after the last bid, at 602 and 18 more for DAP.
            "140,D2,N2,K3,602.00,250,FCA",  # Its timer runs on into the correction period.
            "260,P1,N1,K1,704.00,120,FCA",  # Its group had no bid, so it fell by 3 at 180 s and at 230 s.
        ],
        # A bid that is no higher, one at the very second of the deal, and one below 602, to which D1 lifted its group.
        [45, 70, 110],
    ),
    "plywood": (
        ["80,F2,N2,K2,456.00,60,FCA", "230,F1,N1,K1,412.00,90,FCA"],
        [65, 160],  # A buyer that has not registered, and a bid in the correction period.
    ),
    "coal": (
        [
            "40,S2,N2,K1,7990.00,69,FCA",  # The cheaper order goes first, and each at the waiting order's price.
            "40,S1,N1,K1,8040.00,138,FCA",
            "50,S3,N2,K1,8080.00,69,FCA",
        ],
        [30, 3600],  # A price above 101% of the base, and an order after the hour.
    ),
}


@pytest.mark.parametrize("name", JOURNALS)
def test_a_journal_gives_the_deals_that_its_rulebook_does_and_needs_no_database(tmp_path, name):
    deals, refused_at = JOURNALS[name]
    done = Cli(tmp_path)("auction", "replay", HERE / f"auctions/{name}.jsonl")
    assert done.stdout.splitlines() == ["at,lot,seller,buyer,price,quantity,basis", *deals]
    assert [int(line.split(":")[0].split()[-1]) for line in done.stderr.splitlines()] == refused_at
    assert not (tmp_path / "postgres").exists()
