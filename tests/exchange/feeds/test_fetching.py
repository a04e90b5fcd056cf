import pytest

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


@pytest.mark.parametrize(
    ("newest", "at", "falls_back"),
    [(FRI, "17:00", True), (FRI, "16:59", False), (THU, "17:05", False)],
    ids=["after the cut-off", "before the cut-off", "a feed that has stopped updating"],
)
def test_only_a_good_fetch_after_the_cut_off_shows_that_no_fixing_was_published(market, feeds, newest, at, falls_back):
    market.flat_rates()
    feeds.replies |= {GOLD_FEED: lbma_reply({WED: 1990, newest: 2010}), SILVER_FEED: lbma_reply({EXECUTION: 30})}
    fetch(Feed.LBMA, f"{EXECUTION} {at}")
    if falls_back:
        market.clear(EXECUTION)
        row = market.one("settlements", date=EXECUTION, series=GOLD)
        assert (row["settlement_price"], row["fixing_date"]) == ("2010.00", FRI)
    else:
        assert market.held(EXECUTION).holds[0].check == "missing-fixing"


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
