"""Data of an earlier release opens whole."""

import json
import subprocess

import pytest

from config.postgres import binaries


@pytest.mark.slow
def test_sessions_cleared_before_statements_listed_their_trades_give_the_same_statements(demo):
    demo.each(["clear --through 2025-02-04", "reverse 2025-02-04 --reason Wrong"])
    trade = demo.report("trades", "--from", "2025-02-04")[0]
    demo("trade", "cancel", trade["trade_id"], "--reason", "Wrong")
    demo("migrate", "clearing", "0001")
    demo("init")
    demo("verify")
    superseded = json.loads(demo("statement", trade["buyer"], "2025-02-04", "--format", "json").stdout)
    assert trade["trade_id"] in [line["trade_id"] for line in superseded["trades"]]


@pytest.mark.slow
def test_init_makes_the_same_tables_as_djangos_own_migrate(troy, new_database):
    def schema(database):
        dump = subprocess.run(
            [binaries.installed() / "pg_dump", "--schema-only", database.url],
            capture_output=True,
            text=True,
            check=True,
        )
        return [line for line in dump.stdout.splitlines() if not line.startswith("\\")]

    (plain := new_database())("migrate")
    assert schema(troy) == schema(plain)
