"""A real beat, broker and workers on the real clock, with nobody acting."""

import subprocess
import sys
from datetime import timedelta
from functools import partial

import holidays
import pytest
from django.utils import timezone

from tests.processes import at_once, eventually, imports_of
from tests.servers import GOLD_FEED, RATES, SILVER_FEED, bank_reply, fetch, lbma_reply


def recent_market(troy, feeds, folder):
    """A gold series that executed lately: ten lots are bought at 2000 on its last trading day. Returns its days."""
    belarus, today = holidays.country_holidays("BY"), timezone.localdate()
    month = (today - timedelta(days=25)).replace(day=15)
    month = month if month < today - timedelta(days=10) else (month - timedelta(days=20)).replace(day=15)
    execution = belarus.get_nth_working_day(month - timedelta(days=1), 1)
    first, series = belarus.get_nth_working_day(execution, -1), f"GOLD-{month:%m-%Y}"
    files = {
        "accounts": "member,member_name,account,kind\nM1,First,A,house\nM1,First,B,client",
        "series": f"series,first_trading_day,range_low,range_high\n{series},{first},1900,2100",
        "trades": f"trade_id,date,series,price,quantity,buyer,seller\nT1,{first},{series},2000,10,A,B",
    }
    for kind, content in files.items():
        (folder / f"{kind}.csv").write_text(content)
    troy.each(imports_of(folder, files))
    days = [first + timedelta(days=offset) for offset in range((today - first).days + 1)]
    feeds.replies |= {
        RATES: bank_reply(dict.fromkeys(days, "3.1949")),
        GOLD_FEED: lbma_reply(dict.fromkeys(days, "2005")),
        SILVER_FEED: lbma_reply(dict.fromkeys(days, "30")),
    }
    return execution, [day for day in days[:-1] if belarus.is_working_day(day)]


def cleared(troy):
    return [day for (day,) in troy.sql("SELECT date FROM clearing_session ORDER BY id")]


def test_from_fetch_to_cleared_day_with_nobody_acting(troy, feeds, mailbox, serve, tmp_path):
    execution, days = recent_market(troy, feeds, tmp_path)
    troy("user", "add", "operator", "--role", "operator", "--email", "operator@example.org", "--language", "en")
    feeds.replies[SILVER_FEED] = (403, b"<html>")
    served = serve(
        troy, TROY_NBRB_URL=feeds.url, TROY_LBMA_URL=feeds.url, TROY_SMTP_URL=f"smtp://127.0.0.1:{mailbox.port}"
    )
    eventually(lambda: cleared(troy)[: len(days)] == days)
    # 10 × 5.00 × 3.1949, on the fetched fixing and rate.
    assert [row["variation_margin"] for row in troy.report("margins", "--from", str(execution))] == [
        "159.75",
        "-159.75",
    ]
    eventually(lambda: "A feed failed: LBMA" in mailbox.subjects("operator"))
    assert fetch(f"{served.url}/healthz?strict").json() == {
        "status": "ok",
        "database": True,
        "schedule": True,
        "broker": True,
    }
    assert {"feed.fetched", "session.cleared"} <= {event["event"] for event in served.events()}
    troy.each(["verify", "stop"])
    assert served.process.wait(60) == 0


@pytest.mark.race
def test_the_task_fired_many_times_at_two_workers_posts_once(troy, feeds, serve, tmp_path):
    _execution, days = recent_market(troy, feeds, tmp_path)
    variables = {"TROY_NBRB_URL": feeds.url, "TROY_LBMA_URL": feeds.url}
    workers = [serve(troy, "--only", "worker", **variables) for _ in range(2)]
    # Staff's request for the same first day races the schedule's own ticks.
    troy("fetch", "rates")
    troy.sql(
        f"INSERT INTO schedule_run VALUES (DEFAULT, '{days[0]}', false, 'staff', now(), 'queued', '') RETURNING id"
    )

    def fire(*tasks):
        program = f"import config.wsgi, config.celery as c; [c.enqueue(task) for task in {tasks}]"
        subprocess.run([sys.executable, "-c", program], env=troy.environment, check=True)
        eventually(lambda: troy.sql("SELECT FROM schedule_run WHERE state <> 'queued'"))

    at_once(
        troy,
        "clearing_session",
        partial(fire, "troy.perform_runs"),
        partial(fire, *["troy.advance", "troy.perform_runs"] * 6),
    )
    eventually(lambda: len(cleared(troy)) >= len(days))
    assert [event["event"] for worker in workers for event in worker.events() if event["level"] == "ERROR"] == []
    assert cleared(troy)[: len(days)] == days
    assert troy.sql("SELECT kind FROM ledger_posting ORDER BY id") == [("fees",), ("variation-margin",)]
    troy("verify")
