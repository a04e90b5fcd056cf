"""Writes that wait for the books' lock leave the web server answering."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date, timedelta

import httpx
import psycopg
import pytest
from django.db import connection
from playwright.sync_api import expect

from exchange.core.locks import BOOKS_LOCK
from tests.browser import press
from tests.processes import eventually
from tests.support import database_url

WAITING = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'"


@contextmanager
def locked(url):
    """As by a long session in another process."""
    with psycopg.connect(url) as link:
        link.execute("SELECT pg_advisory_xact_lock(%s)", [BOOKS_LOCK])
        yield


def api_of(served, token):
    return httpx.Client(base_url=f"{served.url}/api/v1/", headers={"Authorization": f"Bearer {token}"}, timeout=60)


def send_all(pool, troy, sends, already=0):
    """Returns once each is either answered or waiting for the lock."""
    sent = [pool.submit(*each) for each in sends]
    eventually(lambda: troy.sql(WAITING)[0][0] - already + sum(each.done() for each in sent) == len(sent), seconds=40)
    return sent


def test_writes_that_fit_wait_the_rest_get_503_and_reads_and_bids_go_on(auction_day, serve):
    troy, tokens = auction_day
    member, system = troy.each(
        ["token create M1 --scope read --scope withdraw", "token create feed --system --scope market-data"]
    )
    served = serve(troy, "--only", "web")
    seller, buyer, _rival, hall = (api_of(served, token) for token in tokens)
    member, system = api_of(served, member), api_of(served, system)
    days = [day for n in range(40) if (day := date(2025, 1, 13) + timedelta(n)).weekday() < 5]
    hall.post("auctions/1/start").raise_for_status()

    def command(client, key, do, **given):
        return client.post("auctions/1/commands", json={"key": key, "do": do, **given}).status_code

    def post_rate(number):
        return system.post("rates", json={"date": str(days[number]), "rate": "3"})

    def withdraw(number):
        return member.post("withdrawals", json={"reference": f"W{number}", "account": "M1-H", "amount": "1000"})

    with ThreadPoolExecutor(50) as pool:
        with locked(troy.url):
            asked = send_all(pool, troy, [(withdraw, number) for number in range(10)])
            assert troy.sql(WAITING) == [(8,)]  # One member may take a third of the 24 places.
            posted = send_all(pool, troy, [(post_rate, number) for number in range(30)], already=8)
            assert troy.sql(WAITING) == [(24,)]
            assert httpx.get(f"{served.url}/healthz", timeout=60).json()["database"]
            assert member.get("accounts").status_code == 200
            assert [
                command(seller, "A", "activate", lot="L2"),
                command(hall, "T", "period", name="trading", seconds=600),
                command(buyer, "B", "bid", lot="L2", price="700"),
            ] == [200] * 3
        asked, posted = ([each.result() for each in sent] for sent in (asked, posted))
    assert sorted(reply.status_code for reply in asked) == [422] * 8 + [503] * 2  # It has no such money.
    assert sorted(reply.status_code for reply in posted) == [201] * 16 + [503] * 14
    turned_away = {number: reply for number, reply in enumerate(posted) if reply.status_code == 503}
    assert {(reply.headers["Retry-After"], reply.json()["error"]["code"]) for reply in turned_away.values()} == {
        ("5", "unavailable")
    }
    assert {post_rate(number).status_code for number in turned_away} == {201}
    assert troy.sql("SELECT date FROM marketdata_rate ORDER BY 1") == [(day,) for day in days]


@pytest.fixture
def while_locked(db):
    """Before the test's own transaction has taken the lock, which it would keep."""
    with locked(database_url(connection.settings_dict["NAME"])):
        yield


def test_a_form_that_cannot_wait_says_so_and_stores_nothing(while_locked, signed_in, settings, empty):
    settings.TROY_WAITING_WRITES = 0
    reply = signed_in("operator").post("/marketdata/rate/add/", {"date": "2025-03-10", "rate": "3.1"})
    assert (reply.status_code, reply["Retry-After"], "Troy is busy" in reply.text) == (503, "5", True)
    assert empty.report("rates") == []


def test_a_request_opens_while_the_books_are_locked_and_shows_its_preview_once_they_are_free(console):
    troy, window = console("--only", "web")
    operator, supervisor = window("operator", "en"), window("supervisor", "en")
    press(operator, "Enter the rate", "link")
    operator.get_by_label("Rate", exact=True).fill("3.15")
    press(operator, "Send for approval")
    with locked(troy.url):
        supervisor.goto(operator.url)
        expect(supervisor.locator("#busy")).to_contain_text("The preview will appear as soon as they are free")
        expect(supervisor.get_by_role("button", name="Approve")).to_have_count(0)
    expect(supervisor.get_by_role("cell", name="3.15")).to_be_visible()
    press(supervisor, "Approve")
    expect(supervisor.get_by_text("Approved and carried out")).to_be_visible()
