"""On a real `troy serve`, with the demo's two sessions: 1 is oil's, with lots L1 and L2, and 2 is plywood's."""

import csv
import os
import re
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import Error, expect

from tests.auction_day import BID_SECONDS, USERS
from tests.browser import press
from tests.processes import eventually, statuses_at_once


@pytest.fixture
def troy(prepared, new_database):
    return new_database(like=prepared[0])


def descendants(pid):
    children = [int(each) for path in Path(f"/proc/{pid}/task").glob("*/children") for each in path.read_text().split()]
    return [each for child in children for each in (child, *descendants(child))]


def test_of_twenty_equal_bids_one_leads_and_killing_the_servers_loses_no_acknowledged_bid(
    prepared, troy, serve, tmp_path
):
    serving = serve(troy, "--only", "web", "--only", "worker")
    seller, *buyers, hall = (
        httpx.Client(
            base_url=f"{serving.url}/api/v1/auctions/1/", headers={"Authorization": f"Bearer {token}"}, timeout=60
        )
        for token in prepared[2]
    )

    def send(client, key, do, **given):
        """As a client should: the same again, until it is answered."""

        def answer():
            with suppress(httpx.TransportError):
                return client.post("commands", json={"key": key, "do": do, **given})

        return eventually(answer)

    hall.post("start").raise_for_status()
    send(seller, "A", "activate", lot="L2")
    send(hall, "T", "period", name="trading", seconds=600)
    with ThreadPoolExecutor(20) as pool:
        replies = list(pool.map(lambda n: send(buyers[n % 2], f"E{n}", "bid", lot="L2", price="700"), range(20)))
    assert sorted(reply.status_code for reply in replies) == [200] + [422] * 19

    with ThreadPoolExecutor() as pool:
        bidding = pool.submit(
            lambda: [send(buyers[n % 2], f"B{n}", "bid", lot="L2", price=str(701 + n)) for n in range(150)]
        )
        eventually(lambda: troy.sql("SELECT version > 30 FROM auctions_auction WHERE id = 1") == [(True,)])
        for pid in descendants(serving.process.pid):
            if b"serve" in Path(f"/proc/{pid}/cmdline").read_bytes().split(b"\0"):
                os.kill(pid, signal.SIGKILL)
        acknowledged = [(701 + n, reply.json()) for n, reply in enumerate(bidding.result()) if reply.status_code == 200]
    assert any(event["event"].startswith("part.") for event in serving.events())
    stored = troy.sql(
        "SELECT command ->> 'price', number FROM auctions_entry WHERE key LIKE '%:B%' AND refusal = '' ORDER BY 2"
    )
    assert stored == [(str(price), reply["entry"]) for price, reply in acknowledged]

    # However long the restart took, the lot goes to the last bid that was acknowledged, on that bid's own timer.
    eventually(
        lambda: hall.get("screen").json()["lots"][1]["status"] == "sold" and troy.sql("SELECT 1 FROM deals_deal")
    )
    price, last = acknowledged[-1]
    troy.each([f"auction export 1 --output {tmp_path}/j", f"auction replay {tmp_path}/j --output {tmp_path}/deals"])
    (deal,) = csv.DictReader((tmp_path / "deals").read_text().splitlines())
    assert (round(float(deal["at"]) - float(last["at"]), 3), deal["price"]) == (BID_SECONDS, f"{price}.00")
    assert troy.sql("SELECT price::int FROM deals_deal JOIN registry_contract ON deal_id = deals_deal.id") == [(price,)]


@pytest.mark.race
def test_two_equal_bids_at_once_are_put_in_order(prepared, troy, serve):
    url = f"{serve(troy, '--only', 'web').url}/api/v1/auctions/1"
    seller, buyer, rival, hall = (
        partial(httpx.post, headers={"Authorization": f"Bearer {each}"}, timeout=60) for each in prepared[2]
    )
    hall(f"{url}/start")
    seller(f"{url}/commands", json={"key": "A", "do": "activate", "lot": "L2"})
    hall(f"{url}/commands", json={"key": "T", "do": "period", "name": "trading", "seconds": 600})
    bids = (
        partial(each, f"{url}/commands", json={"key": "B", "do": "bid", "lot": "L2", "price": "700"})
        for each in (buyer, rival)
    )
    assert statuses_at_once(troy, "auctions_entry", *bids) == [200, 422]


def test_a_busy_register_holds_up_no_bid_and_gets_the_deal_afterwards(prepared, troy, serve):
    url = serve(troy, "--only", "web").url
    seller, buyer, _rival, hall = (
        httpx.Client(base_url=f"{url}/api/v1/auctions/1/", headers={"Authorization": f"Bearer {token}"}, timeout=60)
        for token in prepared[2]
    )
    hall.post("start")
    with troy.connect() as link:
        link.execute("SELECT pg_advisory_lock(%s)", [int.from_bytes(b"troy")])
        seller.post("commands", json={"key": "A", "do": "activate", "lot": "L2"})
        hall.post("commands", json={"key": "T", "do": "period", "name": "trading", "seconds": 600})
        buyer.post("commands", json={"key": "B", "do": "bid", "lot": "L2", "price": "700"}).raise_for_status()
        eventually(lambda: buyer.get("screen").json()["lots"][0]["status"] == "sold")
        assert troy.sql("SELECT count(*) FROM deals_deal") == [(0,)]
    eventually(lambda: buyer.get("screen") and troy.sql("SELECT count(*) FROM registry_contract") == [(1,)])


def test_in_a_browser_an_auctioneer_a_seller_and_two_buyers_trade_through_to_a_contract(prepared, troy, windows):
    with troy.connect() as link:  # A busy machine must not end a bid before the next click.
        link.execute("UPDATE auctions_auction SET bid_seconds = 7")
    window = windows(troy, prepared[1], "--only", "web")
    hall, seller, buyer, rival = (window(name, "ru" if name == "rival" else "en") for name in USERS)

    def keep(bodies, route):
        with suppress(Error):  # The page has moved on.
            reply = route.fetch(max_redirects=0)
            bodies.append(reply.text())
            route.fulfill(response=reply)

    received = {buyer: [], rival: [], seller: []}
    for page, bodies in received.items():
        page.route("**/portal/**", partial(keep, bodies))
        page.goto("/portal/auctions/2/")
    hall.goto("/auctions/auction/2/change/")
    press(hall, "Start")
    for page in (seller, buyer):
        press(page, "Register for the session")
    press(rival, "Зарегистрироваться на сессию")
    expect(hall.locator("#period")).to_contain_text("Registered: M1, M2, M3")
    press(hall, "Start: trading period")

    lot = "#lot-L5"
    press(buyer.locator(lot), "More…")
    buyer.locator("[data-do=counter] [name=price]").fill("410")
    buyer.locator("[data-do=counter] [name=quantity]").fill("60")
    # The reply comes late: a poll has shown the offer by then, and has drawn the dialog afresh.
    late = []
    buyer.route("**/command/", lambda route: late.append((route, route.fetch())), times=1)
    press(buyer, "Make a counter-offer")
    expect(buyer.locator("[data-part=offers]")).to_contain_text("410.00")
    # Handlers run only while Playwright waits.
    route, reply = eventually(lambda: buyer.wait_for_timeout(20) or late)[0]
    with suppress(Error):  # The page has tired of waiting, and asked again.
        route.fulfill(response=reply)
    expect(buyer.get_by_role("dialog")).to_be_hidden(timeout=15_000)
    expect(seller.locator(lot)).to_contain_text("Counter-offers: 1")
    press(hall, "Start: correction period")
    press(seller.locator(lot), "Change…")
    press(seller, "Take its terms")
    expect(rival.locator("[id='lot-L5/2']")).to_contain_text("36 м³")
    hall.get_by_label("Message", exact=True).fill("<b>Last round</b>")
    press(hall, "Send")
    expect(buyer.locator("#messages")).to_have_text("Auctioneer: <b>Last round</b>")

    press(hall, "Start: trading period")
    for page, button, price in ((rival, "Купить", "410,00"), (buyer, "Bid", "411.00")):
        press(page.locator(lot), f"{button} {price}…")
        press(page.get_by_role("dialog"), button)
    expect(rival.locator(lot)).to_contain_text("Вашу цену перебили")
    expect(buyer.locator(lot)).to_contain_text(re.compile(r"You lead\s+0:0\d"))
    expect(buyer.locator(f"#deals {lot}")).to_contain_text("You bought")
    expect(rival.locator(f"#deals {lot}")).to_contain_text("411,00 EUR")
    press(hall, "Stop")
    expect(seller.locator("#period")).to_contain_text("The session has ended.")
    names = {seller: "M1|Демо Брокер", buyer: "M2|Пример Капитал", rival: "M3|Образец Инвест"}
    for page, replies in received.items():
        others = "|".join(name for other, name in names.items() if other is not page)
        assert sum("lot-L5" in text for text in replies) > 3
        assert not re.search(rf"\b({others})\b", " ".join(replies))

        page.unroute_all(behavior="ignoreErrors")
    press(buyer, "You bought", "link")
    press(buyer, "AUC2-L5", "link")
    expect(buyer.locator("#standing")).to_contain_text("The seller must form and sign the contract")
    expect(buyer.locator(".facts")).to_contain_text("24,660.00 EUR")  # 60 × 411


@pytest.mark.slow
def test_in_oil_a_lots_dialog_offers_its_falling_price_and_a_held_lot_is_let_go(prepared, troy, windows):
    with troy.connect() as link:
        link.execute("UPDATE auctions_auction SET drop_seconds = 1, bid_seconds = 600")
    window = windows(troy, prepared[1], "--only", "web")
    hall = httpx.Client(
        base_url=f"{troy.served.url}/api/v1/auctions/1/",
        headers={"Authorization": f"Bearer {prepared[2][3]}"},
        timeout=60,
    )
    hall.post("start")
    seller, buyer = window("seller", "en"), window("buyer", "en")
    for page in (seller, buyer):
        page.goto("/portal/auctions/1/")
    press(seller.locator("#lot-L1"), "Activate")
    press(seller.locator("#lot-L1"), "Change…")
    seller.get_by_label("Quantities").fill("200")
    press(seller, "Split")
    expect(buyer.locator("[id='lot-L1/2']")).to_contain_text("1,000 т")
    hall.post("commands", json={"key": "T", "do": "period", "name": "trading", "seconds": 600})
    press(buyer.locator("#lot-L1"), "Bid 700.00…")
    buyer.locator("select[name=basis]").select_option("DAP граница")
    hall.post("commands", json={"key": "C", "do": "period", "name": "correction", "seconds": 600})
    expect(seller.locator("#period")).to_contain_text("Prices fall next")
    press(seller.locator("[id='lot-L1/2']"), "Change…")
    expect(buyer.locator("[id='lot-L1/2']")).to_contain_text("Being amended")
    seller.reload()
    expect(buyer.locator("[id='lot-L1/2']")).to_contain_text("On offer")
    expect(buyer.locator("[data-part=moved]")).to_contain_text("The least bid is now 690.00.")
    expect(buyer.locator("dialog [data-do=bid] [name=price]")).to_have_value("700.00")
    press(buyer, "Put in 690.00")
    expect(buyer.locator("output")).to_have_text("143,000.00")  # 200 × (690 + 25)
    press(buyer.get_by_role("dialog"), "Bid")
    expect(buyer.locator("#lot-L1")).to_contain_text(re.compile(r"690\.00 USD\s+You lead\s*DAP"))
