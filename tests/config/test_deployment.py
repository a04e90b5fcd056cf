import subprocess

import pytest
from prometheus_client.parser import text_string_to_metric_families

from clearing.schedule.services import advance
from tests.processes import Cli
from tests.servers import GOLD_FEED, RATES, bank_reply
from tests.support import GOLD, MON, THU, TUE, WED, Caller, minsk


def test_djangos_deployment_check_finds_nothing(tmp_path):
    troy = Cli(tmp_path)
    troy.environment["TROY_URL"] = "https://troy.example.org"
    assert "no issues" in troy("check", "--deploy", "--fail-level", "WARNING").stdout


def metrics(caller):
    reply = caller.get("/metrics")
    assert reply["Content-Type"].startswith("text/plain; version=0.0.4")
    samples = (sample for family in text_string_to_metric_families(reply.text) for sample in family.samples)
    return {" ".join([each.name.removeprefix("troy_"), *each.labels.values()]): each.value for each in samples}


def test_metrics_tell_the_sessions_time_the_feeds_age_and_what_is_overdue(market, goods, feeds, clock, settings):
    settings.TROY_AWAIT_TRADES = False
    caller = Caller()
    assert metrics(caller)["session_duration_seconds_count"] == 0
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,C")
    feeds.replies |= {RATES: bank_reply({TUE: 3, WED: 3}), GOLD_FEED: (403, b"")}
    advance(now=minsk(f"{TUE} 17:00"))
    goods.deal(day="2025-03-03")
    goods.deal("D2")
    clock(minsk(f"{THU} 17:30"))
    found = metrics(caller)
    assert 0 < found.pop("last_session_duration_seconds") < found.pop("session_duration_seconds_sum")
    assert {name: value for name, value in found.items() if value} == {
        "session_duration_seconds_count": 2,
        "feed_age_seconds national-bank": 48.5 * 3_600,
        "feed_age_seconds lbma": float("inf"),
        "market_data_age_days USD/BYN": 2,
        "schedule_age_seconds": 48.5 * 3_600,
        "overdue_items sessions": 2,
        "overdue_items margin_calls": 2,
        "overdue_items contracts": 1,
    }


@pytest.mark.parametrize(("who", "status"), [(None, 401), ("M1", 403)])
def test_metrics_are_for_the_exchanges_own_tokens(market, client, who, status):
    assert (Caller(member=who) if who else client).get("/metrics").status_code == status


@pytest.mark.parametrize(("choice", "expected"), [("", "False False"), ("yes", "True True")])
def test_hsts_covers_subdomains_only_when_asked(tmp_path, choice, expected):
    troy = Cli(tmp_path)
    troy.environment |= {"TROY_URL": "https://troy.example.org", "TROY_HSTS_SUBDOMAINS": choice}
    code = "from config import settings as s; print(s.SECURE_HSTS_INCLUDE_SUBDOMAINS, s.SECURE_HSTS_PRELOAD)"
    assert subprocess.check_output([troy.python, "-c", code], env=troy.environment, text=True).strip() == expected
