"""Every list in the console, before and after its large tables grow to millions of rows. Run by `make bench-lists`.

The rows are copies of the demo's, made in SQL with the guards off: they would not verify, but lists cannot tell.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import django

from tests.bench.market import ROOT, troy, verdict

TARGET_MS, REPEATS = 500, 5
CODE = "'N' || n"
LAST_DEALS = "(SELECT max(id) FROM deals_deal) - n + 1"
# By table: how many rows to add, and what differs in each.
COPIES = {
    "trades_trade": (3_000_000, {"code": CODE, "key": CODE}),
    "deals_deal": (1_000_000, {"code": CODE, "key": CODE}),
    "registry_contract": (1_000_000, {"deal_id": LAST_DEALS, "number": CODE, "state": "'registered'"}),
    "collateral_hold": (2_000_000, {"reference": CODE, "key": CODE, "state": "'released'"}),
    "collateral_movement": (2_000_000, {"reference": CODE, "key": "NULL", "kind": "'hold'"}),
    "cash_cashmovement": (1_000_000, {"reference": CODE, "key": CODE}),
    "ledger_posting": (3_000_000, {"key": CODE}),
    "audit_event": (2_000_000, {"subject": CODE}),
    "notices_notice": (1_000_000, {"key": CODE, "sent_at": "now()"}),
}


def grow(connection):
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO notices_notice VALUES (DEFAULT, '', 'a@example.org', '', '', now(), now(), now(), '')"
        )
        cursor.execute("SET session_replication_role = replica")
        for table, (count, differing) in COPIES.items():
            columns = [
                each.name for each in connection.introspection.get_table_description(cursor, table) if each.name != "id"
            ]
            values = ", ".join(differing.get(name, f'first."{name}"') for name in columns)
            names = ", ".join(f'"{name}"' for name in columns)
            cursor.execute(
                f"INSERT INTO {table} ({names}) SELECT {values} FROM (SELECT * FROM {table} ORDER BY id LIMIT 1) "
                f"AS first, generate_series(1, {count}) AS n"
            )
        # As if the sessions had taken them. No market has a million payments waiting for one.
        cursor.execute("UPDATE clearing_session SET last_cash_id = (SELECT max(id) FROM cash_cashmovement)")
        cursor.execute("RESET session_replication_role")
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("CHECKPOINT")


def measure():
    django.setup()
    from django.contrib import admin
    from django.db import connection
    from django.urls import get_resolver

    from exchange.users.models import User
    from tests.support import browser_of

    get_resolver().check()
    browser, addresses = browser_of(User.objects.create(username="bench", role="supervisor")), ["/", "/queues/"]
    addresses += ["/inbox/", "/members/member/1/change/", "/trades/trade/?account=M3-C1", "/ledger/posting/?member=M3"]
    for shown in admin.site._registry.values():
        # A search for what is not there, and for a member, which may have most of the rows or none.
        endings = ["", "?p=200", "?q=nothing", "?q=M1", "?q=M3"] if shown.opts.db_table in COPIES else [""]
        addresses += [shown.url("changelist") + ending for ending in endings]

    def milliseconds(address):
        started = time.perf_counter()
        assert browser.get(address, SERVER_NAME="localhost").status_code in (200, 302), address
        return 1_000 * (time.perf_counter() - started)

    def timings():
        return {address: statistics.median(map(milliseconds, [address] * REPEATS)) for address in addresses}

    few = timings()
    grow(connection)
    many = timings()
    for address in sorted(many, key=many.get, reverse=True)[:12]:
        print(f"{address:<45} {few[address]:>5.0f} ms, then {many[address]:>5.0f} ms")
    slowest, usual = max(many.values()), statistics.median(few.values())
    print(
        f"Of {len(many)} pages the slowest takes {slowest / usual:.1f} x a usual page on the demo's data, which "
        f"is {usual:.0f} ms",
        end=" ",
    )
    print(f"(under {TARGET_MS} ms: {verdict(slowest < TARGET_MS)})")


def main():
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(
            TROY_HOME=home, TROY_DEMO_HOME=home, DATABASE_URL="", DJANGO_SETTINGS_MODULE="config.settings"
        )
        making = [sys.executable, ROOT / "manage.py", "demo"]
        subprocess.run(making, env=os.environ | {"TROY_HOME": ""}, check=True, capture_output=True)
        try:
            measure()
        finally:
            troy(home, home, "stop")


if __name__ == "__main__":
    main()
