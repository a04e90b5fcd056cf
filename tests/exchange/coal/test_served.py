"""On a real `troy serve`, with the demo's coal: session 6 is under way, and 7 waits to be started."""

import re
import subprocess
import sys
from functools import partial

import httpx
import pytest
from playwright.sync_api import expect

from tests.browser import press
from tests.commodities import PARTIES, signature, write_keys
from tests.processes import ROOT, imports_of, statuses_at_once

USERS = {"auctioneer": "auctioneer", "seller": "broker --member M1", "buyer": "broker --member M2"}


@pytest.fixture
def prepared(troy, tmp_path):
    write_keys(tmp_path, *PARTIES)
    signers = zip(PARTIES, ("--member M1", "--member M2", "--exchange"), strict=True)
    printed = troy.each(
        [
            *imports_of("fixtures/demo", ("accounts", "groups", "deposits")),
            *(f"user add {name} --role {role}" for name, role in USERS.items()),
            "token create M2 --scope bid",
            *(f"certificate {kind} {tmp_path}/root.{end}" for kind, end in (("authority", "pem"), ("crl", "crl"))),
            *(f"certificate signer {tmp_path}/{party}.pem {whose}" for party, whose in signers),
        ]
    )
    subprocess.run([sys.executable, "fixtures/coal_session.py"], cwd=ROOT, env=troy.environment, check=True)
    return dict(zip(USERS, printed[3:6], strict=True)), printed[6]


@pytest.mark.race
def test_orders_sent_at_once_cannot_exceed_the_collateral(prepared, troy, serve):
    url = f"{serve(troy, '--only', 'web').url}/api/v1/coal/sessions/6/orders"
    post = partial(httpx.post, url, headers={"Authorization": f"Bearer {prepared[1]}"}, timeout=60)
    # Each needs 7,000 × 20 × 69 t × 1% = 96,600 of the 250,000.
    orders = (partial(post, json={"key": f"K{n}", "side": "buy", "price": "7000", "lots": 20}) for n in range(6))
    assert statuses_at_once(troy, "collateral_hold", *orders) == [201, 201, 422, 422, 422, 422]
    assert troy.sql(
        "SELECT free FROM collateral_deposit JOIN members_member m ON m.id = member_id WHERE code = 'M2'"
    ) == [(5_680_000,)]


def test_in_a_browser_coal_is_traded_and_its_shipment_schedule_is_published(prepared, troy, windows, tmp_path):
    window = windows(troy, prepared[0], "--only", "web")
    hall, seller, buyer = window("auctioneer", "en"), window("seller", "ru"), window("buyer", "en")
    hall.goto("/coal/coalsession/7/change/")
    for page in (seller, buyer):
        page.goto("/portal/coal/7/")
    press(hall, "Start")
    seller.fill("[name=price]", "7 700,50")
    seller.fill("[name=lots]", "5")
    press(seller, "Продать")
    expect(seller.locator(".duty")).to_contain_text("7 700,50")
    press(buyer.locator("#asks"), "7,700.50")
    buyer.keyboard.type("2\n")
    expect(buyer.locator("#answer")).to_have_text("Order AUC7-B2 is taken. Lots filled: 2. In the book: 0.")
    expect(hall.locator("#asks tbody")).to_have_text(re.compile(r"7,700\.50\s*3\s*414\s*3"))
    buyer.fill("[name=price]", "7900")
    buyer.fill("[name=lots]", "1")
    press(buyer, "Buy")
    expect(buyer.locator("#answer")).to_contain_text("7,878.00 at most")
    expect(seller.locator("#tape")).to_contain_text("Вы продали")
    press(seller, "Снять заявку")
    expect(buyer.locator("#asks")).to_contain_text("Nothing here.")
    assert not re.search("M1|Демо Брокер", buyer.inner_text("body"))

    troy("contract", "form", "AUC7-D1", "--output", tmp_path / "contract.pdf")
    for party in PARTIES:
        (tmp_path / party).write_bytes(signature((tmp_path / "contract.pdf").read_bytes(), party))
    *_steps, signed = troy.each(
        [
            *(f"contract submit AUC7-D1 {tmp_path / party} --as {party}" for party in PARTIES),
            f"coal sign --key {tmp_path}/exchange.key --cert {tmp_path}/exchange.pem",
        ]
    )
    assert signed == "Reports signed: 2."
    press(seller, "Вы продали", "link")
    seller.fill("[name=pay-reference]", "77")
    press(seller, "Записать")
    expect(seller.locator("#facts")).to_contain_text(re.compile(r"Внесено\s*2\s125\s338,00"))  # 276 t × 7,700.50
    press(buyer, "You bought", "link")
    with buyer.expect_download() as download:
        press(buyer, "The signed report", "link")
    assert download.value.suggested_filename == "report_AUC7-D1.zip"
    buyer.context.clear_cookies()
    buyer.goto("/public/coal/")
    press(buyer, "Shipment schedule", "link")
    expect(buyer.locator("tbody tr").first).to_contain_text("Тупик № 2")
    assert sum(map(int, buyer.locator("tbody td:last-child").all_inner_texts())) == 276


@pytest.mark.slow
def test_in_a_browser_only_the_order_that_was_seen_is_sent_and_nothing_typed_is_lost(prepared, troy, windows):
    def hold(pattern):
        """Requests that wait until the test lets them go."""
        held = []
        buyer.route(pattern, lambda route: held.append(route))
        return held

    def orders():
        return troy.sql("SELECT price::int, lots FROM coal_bookorder WHERE name > 'B5' AND side = 'buy' ORDER BY id")

    window = windows(troy, prepared[0], "--only", "web")
    seller, buyer = window("seller", "ru"), window("buyer", "en")
    price, lots, total = (buyer.locator(each) for each in ("[name=price]", "[name=lots]", "#total strong"))

    scripts = hold("**/coal.js*")
    buyer.goto("/portal/coal/6/", wait_until="commit")
    price.fill("7 000,5")
    lots.fill("2")
    with buyer.expect_request("**/order/"):
        buyer.keyboard.press("Enter")
    expect(buyer.locator("#question")).to_contain_text("Buy 138 t at 7,000.50, for 966,069.00 KZT in all?")
    price.fill("7001")
    buyer.unroute("**/coal.js*")
    assert scripts
    expect(total).to_have_text("966,138.00")

    seller.goto("/portal/coal/6/")
    seller.fill("[name=price]", "7660")
    seller.fill("[name=lots]", "1")
    expect(seller.locator("#total strong")).to_have_text(re.compile(r"528\s540,00"))
    press(seller, "Продать")
    expect(buyer.locator("#asks")).to_contain_text("7,660.00")
    expect(price).to_be_focused()
    expect(price).to_have_value("7001")

    hold("**/order/")
    with buyer.expect_request("**/order/"):
        buyer.keyboard.press("Enter")
    price.fill("70")
    buyer.unroute("**/order/")
    expect(buyer.locator("#answer")).to_contain_text("is taken")
    buyer.keyboard.type("2")
    expect(price).to_have_value("702")

    lots.fill("1")
    buyer.keyboard.press("Enter")
    expect(buyer.locator("#question")).to_contain_text("more than 10 percent from the last deal's, 7,665.30")
    with buyer.expect_response("**/order/"):
        buyer.keyboard.press("Enter")
    assert orders() == [(7_001, 2)]
    press(buyer, "Yes, place this order")
    expect(buyer.locator("#own")).to_contain_text("702.00")
    assert orders() == [(7_001, 2), (702, 1)]
