"""Settlement prices, open interest and the expiry calendar, with no sign-in."""

import re
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from clearing.sessions.corrections import reverse_session
from tests.support import EXECUTION, FRI, GOLD, MON, SILV, STAMP, TUE, WED

PAGES = ("/public/futures/", f"/public/futures/{GOLD}/", "/public/expiries/")
IN_THE_API = ("/api/v1/public/settlements", f"/api/v1/public/settlements?series={GOLD}", "/api/v1/public/expiries")


@pytest.fixture
def traded(market):
    """On Tuesday A is long 6 and B long 1. Wednesday has a trade and a price, and no session."""
    market.flat_rates()
    market.rows(
        "trades",
        f"T1,{MON},{GOLD},2010,10,A,C",
        f"T2,{TUE},{GOLD},2004,4,C,A",
        f"T3,{TUE},{GOLD},2009,1,B,D",
        f"T4,{WED},{GOLD},2033,5,B,D",
    )
    market.rows("prices", f"{WED},{GOLD},2044")
    market.clear(TUE)
    return market


def results(client, path):
    return client.get(f"/api/v1/public/{path}").json()["results"]


def cells(grid):
    return [[re.sub("<.*?>", "", text) for text, _number in row] for row in grid.rows]


def test_the_latest_session_is_published_and_nothing_that_is_not_cleared(traded, client):
    gold, silver = results(client, "settlements")
    assert gold == {
        "date": TUE,
        "series": GOLD,
        "settlement_price": "2005.00",  # (4 × 2004 + 2009) / 5
        "price_change": "-5.00",
        "price_source": "trades",
        "final": False,
        "volume": 5,
        "open_interest": 7,
        "open_interest_change": -3,
    }
    assert (silver["settlement_price"], silver["open_interest"]) == ("300.00", 0)
    assert cells(client.get("/public/futures/").context["grid"])[0] == [
        GOLD,
        "2,005.00",
        "-5.00",
        "7",
        "-3",
        "5",
        "trades",
    ]
    assert results(client, f"settlements?date_from={WED}") == []
    ahead = client.get(f"/public/futures/?day={WED}")
    assert (str(ahead.context["day"]), f"No session has been cleared for {WED}" in ahead.text) == (TUE, True)


def test_a_series_has_its_history_without_reversed_sessions(traded, client):
    def history():
        page = client.get("/public/futures/gold-3-25/").context
        listed = [(row["date"], row["open_interest"]) for row in results(client, f"settlements?series={GOLD}")]
        assert [(row[0], int(row[3])) for row in reversed(cells(page["grid"]))] == listed
        assert page["charts"][1]["sets"][0]["data"] == [str(lots) for _day, lots in listed]
        return listed

    assert history() == [(MON, 10), (TUE, 7)]
    reverse_session(day=date.fromisoformat(TUE), reason="Late trade", stamp=STAMP)
    assert history() == [(MON, 10)]
    traded.rows("trades", f"T5,{TUE},{GOLD},2009,2,B,D")
    traded.clear(TUE)
    assert history() == [(MON, 10), (TUE, 9)]


def test_the_calendar_has_a_final_price_only_once_it_is_cleared(traded, client):
    traded.rows("series", f"GOLD-06-2025,{EXECUTION},1900,2100")
    traded.rows("fixings", f"{EXECUTION},GOLD,2050.5", f"{EXECUTION},SILV,30.25")
    traded.clear(FRI)
    assert [row["final_price"] for row in results(client, "expiries")] == [None] * 3
    traded.clear(EXECUTION)
    # The 15th of March is a Saturday, and that of June a Sunday.
    page = client.get("/public/expiries/").context
    assert cells(page["coming"]) == [["GOLD-06-2025", "2025-06-16", "2025-06-13", EXECUTION, "1"]]
    assert [row[:4] for row in cells(page["grid"])] == [
        [GOLD, EXECUTION, "2,050.50", FRI],
        [SILV, EXECUTION, "302.50", FRI],
    ]
    assert [row["final_price"] for row in results(client, "expiries?executes_to=2025-03-31")] == ["2050.50", "302.50"]
    assert [row["series"] for row in results(client, "expiries?executes_from=2025-04-01")] == ["GOLD-06-2025"]


def test_nothing_public_reads_a_members_rows(traded, client):
    with CaptureQueriesContext(connection) as made:
        assert {client.get(address).status_code for address in PAGES + IN_THE_API} == {200}
    tables = set(re.findall(r'(?:FROM|JOIN) "(\w+)"', " ".join(each["sql"] for each in made)))
    assert {name for name in tables if not name.startswith(("futures_", "markets_"))} == {
        "clearing_session",
        "clearing_settlement",
        "clearing_reversal",
        "members_exchangedetails",
    }


@pytest.mark.parametrize("address", [*PAGES, *IN_THE_API, "/api/v1/docs/", "/api/v1/schema"])
def test_each_is_open_to_a_stranger_and_limited_by_address(traded, client, settings, clock, address):
    clock(timezone.now())
    settings.TROY_REQUESTS_A_MINUTE = 1
    assert [client.get(address, REMOTE_ADDR=f"192.0.2.{n}").status_code for n in (1, 1, 2)] == [200, 429, 200]


def test_wrong_input_is_explained(traded, client):
    assert "is not a day of the calendar" in client.get("/public/futures/?day=31.02.2025").text
    for code in ("GOLD-01-2030", "nonsense", "<b>"):
        reply = client.get(f"/public/futures/{code}/")
        assert (reply.status_code, "The expiry calendar lists them" in reply.text) == (404, True)
    assert client.get("/api/v1/public/settlements?date_from=x").json()["error"]["details"][0]["field"] == "date_from"


def test_an_empty_exchange_says_when_prices_will_come(empty, client):
    assert "Prices appear here once" in client.get("/public/home/", follow=True).text
    assert results(client, "settlements") == results(client, "expiries") == []
