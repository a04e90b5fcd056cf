"""In a browser, on the demo's oil session. Its lot L2 is 600 tonnes at 700."""

import os
import signal

import httpx
import psutil
import pytest
from playwright.sync_api import expect

from tests.browser import press
from tests.processes import eventually

pytestmark = pytest.mark.slow


@pytest.fixture
def hall(prepared, auction_day, windows):
    """Gives the command line, and ways to open a window and to send a command with the nth token."""
    troy, tokens = auction_day
    with troy.connect() as link:
        link.execute("UPDATE auctions_auction SET bid_seconds = 600")

    def start(*options, **variables):
        window = windows(troy, prepared[1], "--only", "web", *options, **variables)

        def post(who, path, **body):
            url, headers = f"{troy.served.url}/api/v1/auctions/1/{path}", {"Authorization": f"Bearer {tokens[who]}"}
            return httpx.post(url, json=body or None, headers=headers, timeout=60).raise_for_status()

        def send(who, do, **given):
            return post(who, "commands", key=os.urandom(4).hex(), do=do, **given)

        post(3, "start")
        send(0, "activate", lot="L2")
        send(3, "period", name="trading", seconds=900)
        return troy, window, send

    return start


def bids_of(troy):
    return troy.sql(
        "SELECT command ->> 'by', command ->> 'price', refusal FROM auctions_entry "
        "WHERE command ->> 'do' = 'bid' ORDER BY number"
    )


def test_only_the_price_that_a_trader_saw_is_sent_with_its_total_shown_and_a_far_one_asked_about(hall):
    troy, window, send = hall()
    buyer, late = window("buyer", "en"), []
    buyer.route("**/auction.js", lambda route: late.append(route))
    buyer.goto("/portal/auctions/1/", wait_until="commit")
    message = buyer.get_by_label("Message", exact=True)
    message.fill("Typed early")
    message.press("Enter")
    eventually(lambda: buyer.wait_for_timeout(20) or late)[0].continue_()

    send(2, "bid", lot="L2", price="700")
    press(buyer.locator("#lot-L2"), "Bid 701.00…")
    price, total = buyer.locator("[data-do=bid] [name=price]"), buyer.locator("output")
    expect(total).to_have_text("420,600.00")
    send(2, "bid", lot="L2", price="7000")
    expect(buyer.locator("[data-part=moved]")).to_contain_text("The least bid is now 7,001.00.")
    expect(price).to_be_focused()
    expect(buyer.get_by_role("dialog").get_by_role("button", name="Bid", exact=True)).to_be_enabled()
    buyer.keyboard.press("Enter")
    expect(buyer.locator("[data-answer]")).to_contain_text("too low")
    assert bids_of(troy)[2:] == [("M2", "701.00", "too_low")]

    press(buyer, "Put in 7,001.00")
    expect(total).to_have_text("4,200,600.00")
    expect(buyer.locator("[data-part=history] .number")).to_have_text(["Price", "7,000.00", "700.00"])
    press(buyer.get_by_role("dialog"), "Bid")
    expect(buyer.locator("#question")).to_contain_text("far from the lot's price before bidding, 700.00")
    buyer.keyboard.press("Enter")  # It answers no.
    expect(buyer.locator("#question")).to_be_hidden()
    assert len(bids_of(troy)) == 3
    press(buyer.get_by_role("dialog"), "Bid")
    press(buyer, "Yes, send it")
    expect(buyer.locator("#lot-L2")).to_contain_text("You lead")
    assert bids_of(troy)[3:] == [("M2", "7001.00", "")]
    expect(message).to_have_value("Typed early")


def test_a_bid_is_for_the_terms_that_the_trader_saw_and_what_is_typed_outlives_a_period(hall):
    troy, window, send = hall()
    buyer, auctioneer = window("buyer", "ru"), window("auctioneer", "en")
    buyer.goto("/portal/auctions/1/")
    auctioneer.goto("/auctions/auction/1/change/")
    auctioneer.get_by_label("A reason voids running bids").fill("Half typed")
    press(buyer.locator("#lot-L2"), "Купить 700,00…")
    buyer.locator("[data-do=bid] [name=price]").fill("702,5")
    expect(buyer.locator("output")).to_have_text("421 500,00")
    buyer.locator("[data-do=bid] [name=price]").fill("702")
    send(3, "period", name="correction", seconds=900)
    send(0, "amend", lot="L2", payment="Аккредитив")
    expect(buyer.locator("[data-revised]")).to_be_visible()
    press(buyer.get_by_role("dialog"), "Купить")
    expect(buyer.locator("[data-answer]")).to_be_visible()
    assert bids_of(troy) == [("M2", "702.00", "lot_changed")]
    expect(auctioneer.locator("#period")).to_contain_text("Correction period")
    expect(auctioneer.get_by_label("A reason voids running bids")).to_have_value("Half typed")


def test_when_the_web_server_stands_still_so_do_the_clocks_and_traders_are_told(hall):
    troy, window, send = hall(TROY_OUTAGE_SECONDS="3")
    buyer = window("buyer", "en")
    buyer.goto("/portal/auctions/1/")
    web = psutil.Process(troy.served.process.pid).children(recursive=True)
    web = [each for each in web if "serve" in each.cmdline()]
    try:
        for each in web:
            each.send_signal(signal.SIGSTOP)
        eventually(lambda: troy.sql("SELECT now() - at > '4 s' FROM auctions_pulse") == [(True,)])
    finally:
        for each in web:
            each.send_signal(signal.SIGCONT)
    expect(buyer.locator("#period")).to_contain_text("The exchange could not be reached. It resumes in 0:")
    expect(buyer.get_by_role("button", name="Bid 700.00…")).to_have_count(0)
    send(3, "resume", seconds=1)
    expect(buyer.get_by_role("button", name="Bid 700.00…")).to_be_visible()
