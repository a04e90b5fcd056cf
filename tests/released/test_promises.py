"""The two promises of docs/development.md, held against each release that is recorded in this folder."""

import csv
import inspect
import io
import json
import re
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from tests.processes import ROOT
from tests.released import interface

HERE = Path(__file__).parent
RELEASES = sorted(path.name for path in HERE.glob("format-*"))
# Django's own records of the schema, which an upgrade adds to and may prune.
NOT_DATA = ("django_migrations", "django_content_type", "auth_permission")


def released_lines(release):
    return (HERE / release / "interface.txt").read_text().splitlines()


@pytest.fixture(scope="module")
def offered():
    return interface.offered()


def test_the_manual_names_every_recorded_release():
    named = re.findall(r"(?m)^\| (\d+) \| `[0-9a-f]{7}` \|", (ROOT / "docs/development.md").read_text())
    assert [f"format-{number}" for number in named] == RELEASES
    assert RELEASES


@pytest.mark.parametrize("release", RELEASES)
def test_all_that_a_release_offered_is_still_offered(release, offered):
    assert interface.broken(released_lines(release), offered) == []


@pytest.mark.parametrize(
    "line",
    [
        "command troy clear --through VALUE",
        "command troy clear --accept=missing-fixing",
        "import trades layout 1 column price as цена",
        "report balances column 9 margin_call",
        "route /portal/calls/",
        "api GET /api/v1/accounts 200 application/json $.results[].free string",
        "api POST /api/v1/withdrawals body $.amount string",
        "setting TROY_AWAIT_TRADES",
    ],
)
def test_the_check_notices_each_kind_of_loss(line, offered):
    lessened = [each for each in offered if each != line]
    assert interface.broken(released_lines("format-1"), lessened) == [f"{line}: it is gone, or has changed"]


def test_the_check_notices_a_new_demand_a_lost_name_and_an_edited_migration(offered):
    demands = ["required command troy clear :: --why", "required command troy brand-new :: --why"]
    assert interface.broken(["command troy clear"], ["command troy clear", *demands]) == [
        f"{demands[0]}: it was not required before"
    ]
    lost = ["python exchange.core.stamp:Seal", "python exchange.core.nothing:f()", "migration fees/0001.py 00"]
    assert [fault.rpartition(": ")[0] for fault in interface.broken(lost, offered[:1])] == lost


@pytest.mark.parametrize(
    ("now", "faults"),
    [
        (lambda a, b=0, c=0, *, key, more=0: None, []),
        (lambda a, b=0, key=0: None, []),
        (lambda b, a=0, *, key: None, ["a has moved", "b has moved", "b is now required"]),
        (lambda a, *, b=0, key: None, ["b has moved"]),
        (lambda a, /, b=0, *, key: None, ["a can no longer be named"]),
        (lambda a, b=0, *, name: None, ["key is gone", "name is now required"]),
    ],
)
def test_a_signature_may_only_grow(now, faults):
    was = inspect.signature(lambda a, b=0, *, key: None)
    assert interface.signature_faults(was, inspect.signature(now)) == faults


def printed_by(troy, commands):
    program = [troy.python, "-m", "tests.released.printing"]
    done = subprocess.run(
        program, input=json.dumps(list(commands)), env=troy.environment, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def as_data(command, text):
    if command.endswith("json") or command.startswith("auction export"):
        return [json.loads(line) for line in text.splitlines()] if "export" in command else json.loads(text)
    return [dict(enumerate(row)) for row in csv.reader(io.StringIO(text))]


def cut_to(old, new):
    """`new` without the fields and last columns that a later release may add."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: cut_to(old[name], new[name]) for name in old if name in new}
    if isinstance(old, list) and isinstance(new, list):
        return [*map(cut_to, old, new), *new[len(old) :]]
    return new


def assert_prints_the_same(troy, outputs):
    for command, text in printed_by(troy, outputs).items():
        old = as_data(command, outputs[command])
        assert cut_to(old, as_data(command, text)) == old, command


def columns_of(troy):
    listing = "SELECT table_name, array_agg(quote_ident(column_name)) FROM information_schema.columns"
    found = troy.sql(f"{listing} WHERE table_schema = 'public' GROUP BY 1")
    return {table: ", ".join(names) for table, names in found if table not in NOT_DATA}


def rows_of(troy, columns):
    with troy.connect() as link:
        return {
            table: Counter(link.execute(f"SELECT ROW({names})::text FROM {table}").fetchall())
            for table, names in columns.items()
        }


@pytest.mark.parametrize("release", RELEASES)
def test_a_releases_books_upgrade_whole_verify_print_the_same_and_clear_one_more_day(release, restored):
    troy, outputs = restored(release), json.loads((HERE / release / "outputs.json").read_text())
    before = rows_of(troy, columns := columns_of(troy))
    troy("init")
    after = rows_of(troy, columns)
    assert {table: lost for table, rows in before.items() if (lost := rows - after[table])} == {}
    assert "The books verify" in troy("verify").stdout
    assert_prints_the_same(troy, outputs["stored"])
    printed_by(troy, [outputs["then"]])
    assert_prints_the_same(troy, outputs["after"])
    assert "The books verify" in troy("verify").stdout


def test_the_first_releases_books_hold_one_of_everything_and_their_next_day_is_right():
    outputs = json.loads((HERE / "format-1/outputs.json").read_text())
    for report, shown in {
        "reversals": "T5 was a slip",
        "contracts": "D1,registered",
        "deals": "AUC1-L1",
        "invoices": "F202502-0001",
        "withdrawals": "approved",
    }.items():
        assert shown in outputs["stored"][f"report {report} --format csv"]
    # Short 6 from 2100 to 2110 at 3.2026; a fee on 3 × 2020 × 3.2026; then 3 × 2 × 120 × 3.2033 of deposit margin.
    margins = outputs["after"]["report margins --format csv --from 2025-03-18"]
    assert "2025-03-18,A,GOLD-06-2025,-3,2110.00,0.032026,-192.16,0.19,2306.38" in margins


@pytest.mark.slow
def test_this_commit_can_be_recorded_as_a_release(troy, tmp_path, offered):
    command = [troy.python, "-m", "tests.released.record", tmp_path / "next"]
    subprocess.run(command, env=troy.environment, cwd=ROOT, check=True)
    assert (tmp_path / "next/interface.txt").read_text().splitlines() == offered
