import json

import pytest
from django.core.exceptions import ImproperlyConfigured

from clearing.verification.services import verify
from config import environment
from exchange.core.errors import Refused
from exchange.core.stamp import Stamp
from exchange.feeds import client
from exchange.feeds.models import Feed, Fetch, Reply
from exchange.feeds.selectors import alert_sentence
from exchange.feeds.services import fetch_feed
from tests.processes import imports_of
from tests.servers import GOLD_FEED, HANG, RATES, SILVER_FEED, bank_reply, lbma_reply
from tests.support import EXECUTION, FRI, GOLD, MON, THU, TUE, WED, minsk

BANK = Feed.NATIONAL_BANK


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(client, "PAUSES_SECONDS", (0, 0))


def fetch(feed, at=f"{EXECUTION} 17:05"):
    return fetch_feed(feed=feed, stamp=Stamp("test", minsk(at)))


def test_rates_are_stored_once_under_their_trading_day_with_their_source(market, feeds):
    feeds.replies[RATES] = bank_reply({TUE: "3.1001", WED: "3.2002"})
    assert (fetch(BANK, f"{TUE} 15:00").added, fetch(BANK, f"{TUE} 15:15").added) == (2, 0)
    assert feeds.requests[0][0] == f"{RATES}431?startdate=2025-02-24&enddate={WED}"
    assert [list(row.values()) for row in market.report("rates")] == [
        [MON, "3.1001", "national-bank"],
        [TUE, "3.2002", "national-bank"],
    ]
    assert (Fetch.objects.count(), bytes(Reply.objects.get().body)) == (2, feeds.replies[RATES][1])
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,B")
    market.clear(MON)
    assert market.statement("A", MON).positions[0].rate_source == "national-bank"


def test_the_exchanges_own_figure_or_its_none_wins_whichever_comes_first(market, feeds):
    market.rows("rates", f"{MON},3.15")
    feeds.replies[RATES] = bank_reply({TUE: "3.1", WED: "3.2", THU: "3.3"})
    fetch(BANK)
    market.rows("rates", f"{TUE},3.25", f"{WED},none")
    assert fetch(BANK).alerts == []
    assert market.column("rates", "rate") == ["3.1500", "3.2500", "none"]


def test_a_changed_past_value_raises_one_alert_and_overwrites_nothing(market, feeds):
    feeds.replies |= {
        RATES: bank_reply({TUE: "3.1"}),
        GOLD_FEED: lbma_reply({MON: 2000}),
        SILVER_FEED: lbma_reply({MON: 30}),
    }
    fetch(BANK), fetch(Feed.LBMA)
    feeds.replies |= {RATES: bank_reply({TUE: "3.2"}), GOLD_FEED: lbma_reply({MON: 2001, TUE: 2002})}
    assert [alert_sentence(alert) for feed in Feed for alert in fetch(feed).alerts] == [
        f"USD/BYN of {MON}: the feed now says 3.2, but 3.1 is stored. Nothing was overwritten.",
        f"GOLD of {MON}: the feed now says 2001, but 2000 is stored. Nothing was overwritten.",
    ]
    assert fetch(BANK).alerts == []
    assert market.column("rates", "rate") == ["3.1000"]
    assert market.column("fixings", "price", asset="GOLD") == ["2000.00", "2002.00"]


def test_an_implausible_value_raises_an_alert_and_is_not_stored(market, feeds):
    feeds.replies[RATES] = bank_reply({TUE: "3.1", WED: "31", THU: "3.2"})
    assert [(str(alert.date), alert.kind) for alert in fetch(BANK).alerts] == [(TUE, "jump")]
    assert market.column("rates", "date") == [MON, WED]


def test_a_first_value_with_no_neighbour_must_be_plausible(market, feeds):
    feeds.replies[RATES] = bank_reply({TUE: "31000", WED: "31010"})
    assert ([alert.kind for alert in fetch(BANK).alerts], market.report("rates")) == (["odd", "odd"], [])


def test_a_passing_fault_is_retried_and_each_attempt_is_logged(market, feeds, settings):
    settings.TROY_FEED_TIMEOUT = 0.3
    feeds.replies[RATES] = [(503, b"busy"), HANG, bank_reply({TUE: "3.1"})]
    assert fetch(BANK).added == 1
    assert [(row["http_status"], row["error"]) for row in market.report("fetches")] == [
        ("503", "it answered with status 503"),
        ("", "it timed out"),
        ("200", ""),
    ]


def test_the_licence_key_is_sent_but_not_logged_or_carried_through_a_redirect(market, feeds, settings):
    settings.TROY_LBMA_HEADERS = {"X-Key": "secret"}
    settings.TROY_LBMA_URL = feeds.url.replace("//", "//user:secret@")
    feeds.replies |= {GOLD_FEED: (302, b""), SILVER_FEED: lbma_reply({MON: 30})}
    fetched = fetch(Feed.LBMA)
    assert (fetched.added, len(fetched.failures)) == (1, 1)
    assert [(path, headers["X-Key"]) for path, headers in feeds.requests] == [
        (GOLD_FEED, "secret"),
        (SILVER_FEED, "secret"),
    ]
    assert "secret" not in str(market.report("fetches")) + str(fetched)


def test_an_oversized_reply_and_a_feed_with_no_address_are_refused(market, feeds, settings, monkeypatch):
    monkeypatch.setattr(client, "MAX_REPLY_MB", 0)
    feeds.replies[RATES] = bank_reply({TUE: "3.1"})
    assert "the reply is over" in fetch(BANK).failures[0]
    settings.TROY_LBMA_URL = ""
    with pytest.raises(Refused, match="Set TROY_LBMA_URL"):
        fetch(Feed.LBMA)


@pytest.mark.parametrize("at", [f"{EXECUTION} 16:59", f"{EXECUTION} 17:00", "2025-03-20 12:00"])
def test_a_feed_that_ends_yesterday_never_shows_that_no_fixing_was_set(market, feeds, at):
    market.flat_rates()
    feeds.replies |= {GOLD_FEED: lbma_reply({WED: 1990, FRI: 2010}), SILVER_FEED: lbma_reply({EXECUTION: 30})}
    fetch(Feed.LBMA, at)
    assert market.column("fixings", "price", asset="GOLD") == ["1990.00", "none", "2010.00"]
    assert [hold.check for hold in market.held(EXECUTION).holds] == ["missing-fixing"]


def test_only_a_later_fixing_shows_that_none_was_set(market, feeds):
    market.flat_rates()
    feeds.replies |= {GOLD_FEED: lbma_reply({FRI: 2010, "2025-03-18": 2030}), SILVER_FEED: lbma_reply({EXECUTION: 30})}
    fetch(Feed.LBMA, "2025-03-19 03:00")
    market.clear(EXECUTION)
    row = market.one("settlements", date=EXECUTION, series=GOLD)
    assert (row["settlement_price"], row["fixing_date"]) == ("2010.00", FRI)
    assert verify().warnings == ()
    feeds.replies[GOLD_FEED] = lbma_reply({FRI: 2010, EXECUTION: "2025.5", "2025-03-18": 2030})
    fetch(Feed.LBMA, "2025-03-19 15:00")
    assert market.one("fixings", asset="GOLD", date=EXECUTION)["price"] == "none"  # A session has used it.
    (warning,) = verify().warnings
    assert f"{GOLD} settled at 2010.00, on the fixing of {FRI}" in warning
    assert "which gives 2025.50" in warning


@pytest.mark.parametrize("source", ["feed", "staff"])
def test_a_gap_that_no_session_has_used_gives_way_to_the_fixing(market, feeds, source):
    feeds.replies |= {GOLD_FEED: lbma_reply({MON: 2000, WED: 2002}), SILVER_FEED: lbma_reply({MON: 30})}
    fetch(Feed.LBMA)
    if source == "feed":
        feeds.replies[GOLD_FEED] = lbma_reply({MON: 2000, TUE: 2001, WED: 2002})
        assert fetch(Feed.LBMA).alerts == []
    else:
        market.rows("fixings", f"{TUE},GOLD,2001")
    assert market.column("fixings", "price", asset="GOLD") == ["2000.00", "2001.00", "2002.00"]


@pytest.mark.parametrize(("published_at", "warns"), [("", True), (f"{EXECUTION} 17:30", False)])
def test_verify_warns_of_an_accepted_fallback_unless_the_fixing_came_after_the_cut_off(
    market, feeds, published_at, warns
):
    market.flat_rates()
    market.rows("fixings", f"{FRI},GOLD,2010", f"{EXECUTION},SILV,30")
    if published_at:
        market.rows("fixings", f"{EXECUTION},GOLD,2025,{published_at}")
    market.clear(EXECUTION, accept=["missing-fixing"])
    feeds.replies |= {GOLD_FEED: lbma_reply({FRI: 2010, EXECUTION: 2025}), SILVER_FEED: lbma_reply({EXECUTION: 30})}
    fetch(Feed.LBMA, "2025-03-18 15:00")
    assert len(verify().warnings) == warns


def test_a_new_metal_or_a_redistributor_needs_only_a_path(troy, feeds, tmp_path):
    (tmp_path / "instruments.csv").write_text(
        "asset,name,effective_from,lot_size,underlying_quantity,tick\nPLAT,Platinum,2025-01-01,1,1,0.01"
    )
    troy("import", "instruments", tmp_path / "instruments.csv")
    feeds.replies |= {"/v2/xau": lbma_reply({FRI: 2010}), "/v2/xpt": lbma_reply({FRI: 990})}
    paths = {"GOLD": "/v2/xau?api_key=secret", "plat": "/v2/xpt", "SILV": ""}
    troy.environment |= {"TROY_LBMA_URL": feeds.url, "TROY_LBMA_PATHS": json.dumps(paths)}
    assert "SILV was not read: it has no path" in troy("fetch", "fixings", "--from", FRI).stderr
    assert [(row["asset"], row["price"]) for row in troy.report("fixings")] == [("GOLD", "2010.00"), ("PLAT", "990.00")]
    assert [path for path, _headers in feeds.requests] == ["/v2/xau?api_key=secret", "/v2/xpt"]
    assert "secret" not in str(troy.report("fetches"))


@pytest.mark.parametrize(
    ("paths", "said"),
    [
        ('{"PLAT": ".example.org/p.json"}', "the path of PLAT must start with /"),
        ('{"PLAT": "/json/silver.json"}', "SILV and PLAT have the same path"),
        ("PLAT=/p.json", "must be a JSON object"),
    ],
)
def test_a_path_that_could_bring_another_hosts_or_metals_price_is_refused(monkeypatch, paths, said):
    monkeypatch.setenv("TROY_LBMA_PATHS", paths)
    with pytest.raises(ImproperlyConfigured, match=said):
        environment.paths("TROY_LBMA_PATHS", SILV=SILVER_FEED)


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ((403, b"<html>Forbidden</html>"), "status 403"),
        pytest.param(HANG, "it timed out", marks=pytest.mark.slow),
        pytest.param((200, b'[{"d":"2025-03-'), "not valid JSON", marks=pytest.mark.slow),
    ],
    ids=["403", "timeout", "broken JSON"],
)
def test_a_broken_feed_exits_1_and_the_execution_day_then_holds(troy, feeds, tmp_path, reply, said):
    files = {
        "series": f"series,first_trading_day,range_low,range_high\n{GOLD},{FRI},1900,2100",
        "rates": f"date,rate\n{FRI},3",
        "fixings": f"date,asset,price\n{FRI},GOLD,2000",
    }
    for kind, content in files.items():
        (tmp_path / f"{kind}.csv").write_text(content)
    troy.each(imports_of(tmp_path, files))
    feeds.replies |= {GOLD_FEED: reply, RATES: reply, SILVER_FEED: lbma_reply({FRI: 30})}
    troy.environment |= {"TROY_LBMA_URL": feeds.url, "TROY_NBRB_URL": feeds.url + "/", "TROY_FEED_TIMEOUT": "0.3"}
    for what in ("fixings", "rates"):
        assert said in troy("fetch", what, status=1).stderr
    assert (
        f"missing-fixing: no GOLD fixing is recorded for {EXECUTION}"
        in troy("clear", "--through", EXECUTION, status=1).stderr
    )
    if reply is not HANG:
        assert (reply[1],) in troy.sql("SELECT body FROM feeds_reply")
