"""A member's trades across days."""

import csv
import io
import random
from datetime import date
from html import unescape

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from clearing.sessions.corrections import reverse_session
from exchange.trades.services import cancel_trade
from tests.support import FRI, GOLD, MON, SILV, STAMP, THU, TUE, WED, add_broker, browser_of, sheets_of, sql


@pytest.fixture
def browser(market):
    market.flat_rates()
    return browser_of(add_broker("M1"))


@pytest.fixture
def week(market, browser):
    """M1's sides, the earliest first. Thursday and Friday are not cleared, and the days were not imported in order."""
    rng, prices = random.Random(1), {GOLD: "2000.00", SILV: "300.00"}
    days = rng.choices([MON, TUE, WED, THU, FRI], k=200)
    made = [(f"T{n}", day, rng.choice([GOLD, SILV]), *rng.sample("ABCD", 2)) for n, day in enumerate(days)]
    market.rows(
        "trades",
        *(f"{code},{day},{series},{prices[series]},1,{buyer},{seller}" for code, day, series, buyer, seller in made),
    )
    cancelled = [trade for trade in made[:20] if "A" in trade]
    for code, *_rest in cancelled:
        cancel_trade(code=code, reason="Mistaken", stamp=STAMP)
    market.clear(WED)
    return [
        {"trade_id": code, "date": day, "series": series, "account": account, "side": side}
        for code, day, series, buyer, seller in sorted(
            (each for each in made if each not in cancelled), key=lambda each: each[1]
        )
        for side, account in (("sell", seller), ("buy", buyer))
        if account in "AB"
    ]


def pages(browser, query=""):
    address = f"/portal/trades/?{query}"
    while address:
        reply = browser.get(address)
        yield reply
        address = next((each.url for each in reply.context["buttons"] if each.text == "Earlier trades"), None)


def listed(browser, query=""):
    return [(row[7][0], row[5][0], row[2][0]) for reply in pages(browser, query) for row in reply.context["grid"].rows]


def exported(browser, query=""):
    return list(csv.DictReader(io.StringIO(browser.get(f"/portal/trades/file/?format=csv&{query}").text)))


def keys(rows):
    return [(row["trade_id"], row["account"], row["side"]) for row in rows]


FILTERS = {
    "": lambda row: True,
    f"first_day={TUE}&last_day=13.03.2025": lambda row: TUE <= row["date"] <= THU,
    f"last_day={TUE}": lambda row: row["date"] <= TUE,
    f"first_day={FRI}": lambda row: row["date"] == FRI,
    "series=silv-3-25": lambda row: row["series"] == SILV,
    "account=b": lambda row: row["account"] == "B",
    "side=sell": lambda row: row["side"] == "sell",
    f"account=A&side=buy&series={GOLD}&first_day={WED}": lambda row: (
        (row["account"], row["side"], row["series"]) == ("A", "buy", GOLD) and row["date"] >= WED
    ),
}


def test_the_pages_and_the_file_have_just_what_passes_the_filters(week, browser, monkeypatch):
    monkeypatch.setattr("config.portal.pages.trades.ROWS_A_PAGE", 7)  # Some end inside a trade.
    for query, passes in FILTERS.items():
        expected = keys(filter(passes, week))
        assert expected
        assert listed(browser, query) == expected[::-1], query
        link = browser.get(f"/portal/trades/?{query}").context["downloads"][0].url
        assert keys(exported(browser, link.partition("?")[2])) == expected, query


def test_a_new_trade_or_a_session_between_two_pages_neither_repeats_nor_skips_a_row(week, market, browser):
    reading = pages(browser)
    rows = list(next(reading).context["grid"].rows)
    market.rows("trades", f"NEW,{FRI},{GOLD},2000,1,A,C")
    market.clear(FRI)
    rows += [row for reply in reading for row in reply.context["grid"].rows]
    assert [row[7][0] for row in rows] == [row["trade_id"] for row in reversed(week)]


def test_a_row_has_its_own_sides_fee_and_flag_and_nothing_of_the_other_side(market, browser):
    market.rows("market-makers", f"M2,GOLD,{MON}", f"M1,GOLD,{TUE}")
    market.rows(
        "trades",
        f"T1,{MON},{GOLD},2000.50,10,A,C,seller,10:15:00",
        f"T2,{MON},{GOLD},2000,10,C,B,seller",  # Marked before its appointment, so it pays in full.
        f"T3,{TUE},{GOLD},2000,10,A,D,buyer",
        f"T4,{TUE},{GOLD},2000,10,C,D",
        f"T5,{WED},{GOLD},2000,10,C,A,buyer",
    )
    market.clear(TUE)
    reply = browser.get("/portal/trades/file/?format=csv")
    assert f"trades_M1_{MON}_{WED}.csv" in reply["Content-Disposition"]
    assert reply.text.splitlines() == [  # 2000 × 10 × 3 / 100,000 is 0.60.
        "trade_id,date,time,account,series,side,quantity,price,market_maker,fee,cleared",
        f"T1,{MON},10:15:00,A,{GOLD},buy,10,2000.50,no,0.60,yes",
        f"T2,{MON},,B,{GOLD},sell,10,2000.00,no,0.60,yes",
        f"T3,{TUE},,A,{GOLD},buy,10,2000.00,yes,0.30,yes",
        f"T5,{WED},,A,{GOLD},sell,10,2000.00,no,,no",
    ]


def test_a_reversed_day_is_listed_once_as_it_now_stands(market, browser):
    market.rows("trades", f"T1,{MON},{GOLD},2000,1,A,C", f"T2,{MON},{GOLD},2000,1,A,C")
    market.clear(MON)
    reverse_session(day=date.fromisoformat(MON), reason="Wrong buyer", stamp=STAMP)
    market.rows("trades", f"T2,{MON},{GOLD},2000,1,D,C", replace=True)
    assert [(row["trade_id"], row["cleared"]) for row in exported(browser)] == [("T1", "no")]
    market.clear(MON)
    assert [(row["trade_id"], row["cleared"]) for row in exported(browser)] == [("T1", "yes")]


def test_a_code_that_looks_like_a_formula_stays_text(market, browser):
    market.rows("trades", f"T1,{MON},{GOLD},2000,3,A,C")
    # Whatever an import allows today, the file must not rely on it.
    sql("SET LOCAL session_replication_role = replica")
    sql("UPDATE trades_trade SET code = '=1+1'")
    sql("UPDATE members_account SET code = '007' WHERE code = 'A'")
    assert exported(browser)[0]["trade_id"] == "'=1+1"
    ((_head, row),) = sheets_of(browser.get("/portal/trades/file/?format=xlsx").content).values()
    assert row[:8] == ["=1+1", date.fromisoformat(MON), "", "007", GOLD, "buy", 3, 2000]


def test_a_file_over_the_limit_is_refused_and_never_cut_short(week, browser, monkeypatch):
    monkeypatch.setattr("config.portal.pages.trades.MOST_IN_A_FILE", len(week))
    assert len(exported(browser)) == len(week)
    monkeypatch.setattr("config.portal.pages.trades.MOST_IN_A_FILE", len(week) - 1)
    reply = browser.get("/portal/trades/file/?format=xlsx")
    assert f"A file holds {len(week) - 1} trades at most, and these filters pass that on {MON}" in reply.text
    assert "Content-Disposition" not in reply


def test_a_long_search_stops_says_where_and_goes_on_from_there(week, browser, monkeypatch):
    monkeypatch.setattr("clearing.sessions.own_trades.MOST_SEARCHED", 1)
    query = f"side=sell&last_day={WED}"
    assert f"The trades of {TUE} and before have not been searched yet" in next(pages(browser, query)).text
    assert listed(browser, query) == keys(row for row in reversed(week) if row["side"] == "sell" and row["date"] <= WED)
    assert f"the search stopped at {TUE}" in browser.get(f"/portal/trades/file/?format=csv&{query}").text


def test_a_page_of_a_cleared_day_reads_only_its_own_trades(market, browser):
    market.rows("trades", *(f"T{n},{MON},{GOLD},2000,1,{'AD'[n % 2]},C" for n in range(6_000)))
    market.clear(MON)
    with CaptureQueriesContext(connection) as made:
        browser.get(f"/portal/trades/?last_day={MON}")
    (statement,) = (each["sql"] for each in made if "trades_trade " in each["sql"])

    def read(node):
        own = node["Actual Loops"] * (node["Actual Rows"] + node.get("Rows Removed by Filter", 0))
        return own * (node.get("Relation Name") == "trades_trade") + sum(map(read, node.get("Plans", ())))

    assert 50 < read(sql(f"EXPLAIN (ANALYZE, FORMAT JSON) {statement}")[0][0][0]["Plan"]) < 200


@pytest.mark.parametrize(
    ("query", "status", "said"),
    [
        ("first_day=30.02.2025", 200, "is not a day of the calendar"),
        (f"first_day={TUE}&last_day={MON}", 200, f"The period ends before it starts, on {TUE}"),
        ("series=GOLD-09-2030", 200, "There is no series 'GOLD-09-2030'"),
        ("side=long", 200, "long is not one of the available choices"),
        ("account=C", 404, "There is no account 'C'"),
    ],
)
def test_a_wrong_filter_is_named_and_gives_no_file(browser, query, status, said):
    for address in ("/portal/trades/?", "/portal/trades/file/?format=csv&"):
        reply = browser.get(address + query)
        assert (reply.status_code, said in unescape(reply.text), "Content-Disposition" in reply) == (
            status,
            True,
            False,
        )


def test_a_made_up_place_or_format_is_refused(week, browser):
    statuses = [
        browser.get(f"/portal/trades/?start={mark}").status_code
        for mark in ("x", "2025-13-01_1_1", f"{WED}_{'9' * 19}_1")
    ]
    assert statuses == [404, 404, 200]
    assert "Trades come as CSV or XLSX" in browser.get("/portal/trades/file/?format=pdf").text
