"""A firm's ordinary day and a stranger's visit, at a desk and on a phone, with axe looking at each page."""

import re

import pytest
from playwright.sync_api import expect

from tests.accessibility import serious_faults
from tests.browser import charts_of, press
from tests.processes import eventually
from tests.support import GOLD, MON, SILV, TUE, WED, sheets_of

FILES = {
    "accounts": [
        "member,member_name,account,kind",
        *(f"M1,Закрытое акционерное общество «Первый брокер»,M1-{code},client" for code in ("C1", "C2")),
        "M2,Second,M2-H,house",
    ],
    "series": ["series,first_trading_day,range_low,range_high", f"{GOLD},{MON},1900,2100", f"{SILV},{MON},280,320"],
    "rates": ["date,rate", f"{MON},3.0", f"{TUE},3.1", f"{WED},3.2"],
    "cash": ["reference,date,account,amount", f"P1,{MON},M1-C1,50000", f"P2,{WED},M1-C1,-1000", f"P3,{MON},M2-H,90000"],
    "trades": [
        "trade_id,date,series,price,quantity,buyer,seller",
        f"T1,{MON},{GOLD},2000,10,M1-C1,M2-H",
        f"T2,{TUE},{SILV},300,1,M1-C2,M2-H",
        f"T3,{WED},{GOLD},2015,4,M2-H,M1-C1",
    ],
    "prices": ["date,series,price", f"{WED},{GOLD},2010"],
}
USERS = {"anna": "--role broker --email anna@example.org", "olga": "--role observer"}
DESK, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}


@pytest.fixture(scope="module")
def small_market(made_once, initialised, tmp_path_factory):
    folder = tmp_path_factory.mktemp("market")
    for kind, lines in FILES.items():
        (folder / f"{kind}.csv").write_text("\n".join(lines))
    commands = [*(f"import {kind} {folder / kind}.csv" for kind in FILES), f"clear --through {WED}"]
    commands += [f"user add {name} --member M1 {options}" for name, options in USERS.items()]
    template, printed = made_once("small-market", commands, like=initialised)
    return template, dict(zip(USERS, printed[-len(USERS) :], strict=True))


@pytest.fixture
def books(small_market, new_database):
    return new_database(like=small_market[0])


@pytest.fixture
def window(books, small_market, mailbox, windows):
    mail = {"TROY_SMTP_URL": f"smtp://127.0.0.1:{mailbox.port}", "TROY_URL": "http://localhost"}
    return windows(books, small_market[1], "--only", "web", **mail)


def faults(page):
    sideways = page.evaluate("document.documentElement.scrollWidth > innerWidth")
    return [f"{page.url}: {fault}" for fault in serious_faults(page) + ["it scrolls sideways"] * sideways]


def pick(page, label, day):
    """As the browser's calendar does."""
    picker = page.get_by_label(label, exact=True).locator("xpath=following-sibling::input[@type='date']")
    expect(picker).to_be_visible()
    picker.evaluate("(input, day) => { input.value = day; input.dispatchEvent(new Event('change')); }", day)


def test_a_broker_finds_why_funds_changed_and_exports_the_trades_behind_it(window):
    page = window("anna", "en")
    press(page, "Why did my funds change?", "link")
    amounts = ["+300.00", "+60.00", "+12.00", "−0.25", "−1,000.00"]
    expect(page.locator(".causes strong")).to_have_text(amounts)
    press(page.locator("#by-account"), "M1-C1", "link")
    expect(page.locator(".level strong")).to_have_text(["49,999.40", "49,371.15"])
    press(page.locator("#bridge"), "Exchange rate", "link")
    press(page.locator("#rate"), "12.00", "link")
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("120.00 × (3.1000 − 3.0000) × 1 = 12.00")
    assert faults(page) == []
    press(dialog, "372.00", "link")
    expect(dialog).to_contain_text(f"Variation margin, {GOLD}")
    page.keyboard.press("Escape")

    press(page.locator("#trades"), "1", "link")
    rows = page.locator("#trades tbody tr")
    expect(rows).to_have_text([re.compile("sell.*T3", re.DOTALL)])
    press(page, "Clear the filters", "link")
    expect(rows).to_have_count(3)
    pick(page, "To", TUE)
    page.get_by_label("Side").select_option("buy")
    page.get_by_label("Series").select_option(GOLD)
    press(page, "Show")
    expect(rows).to_have_count(1)
    with page.expect_download() as download:
        press(page, "XLSX", "link")
    (sheet,) = sheets_of(download.value.path().read_bytes()).values()
    assert [row[0] for row in sheet] == ["trade_id", "T1"]


def test_on_a_phone_the_menu_folds_and_positions_shows_the_position(window):
    page = window("anna", "ru")
    page.set_viewport_size(PHONE)
    expect(page.get_by_role("navigation")).to_be_hidden()
    assert page.locator("body > header").bounding_box()["height"] < 90
    press(page, "Меню")
    expect(page.get_by_role("link", name="Уголь")).to_have_count(0)
    assert faults(page) == []
    press(page, "Позиции", "link")
    expect(page.get_by_role("cell", name="6", exact=True)).to_be_in_viewport(ratio=1)
    page.goto("/portal/trades/")
    expect(page.locator("#trades tbody td:nth-child(5)").first).to_be_in_viewport(ratio=1)  # The price.
    page.goto("/portal/funds-change/")
    pick(page, "Дата", MON)
    expect(page.get_by_label("Дата", exact=True)).to_have_value("10.03.2025")
    press(page, "Показать")
    expect(page.locator("#bridge .answer")).to_contain_text("+49 999,40")


@pytest.mark.parametrize(("language", "size"), [("en", DESK), ("ru", PHONE)], ids=["desk", "phone"])
def test_the_main_pages_fit_and_axe_finds_nothing_serious(window, language, size):
    page, found = window("anna", language), []
    page.set_viewport_size(size)

    def look_at(*more):
        for address in (*page.locator("#menu a").evaluate_all("links => links.map(link => link.href)"), *more):
            page.goto(address)
            if address.endswith("/docs/"):
                page.locator(".opblock-summary-control").first.click()
                expect(page.locator(".responses-table")).to_be_visible()
            found.extend(faults(page))

    account = page.locator("#accounts tbody a").first.get_attribute("href")
    look_at(account, f"{account}{WED}/", f"/portal/days/{WED}/", "/portal/funds-change/?account=M1-C1", "/portal/me/")
    page.context.clear_cookies()
    page.goto("/public/home/")
    look_at(f"/public/futures/{GOLD}/", "/login/", "/recovery/")
    assert found == []


def test_a_broker_who_forgot_the_password_gets_in_by_mail(window, mailbox):
    elsewhere, page = window("anna", "en"), window("anna", "en")
    press(page, "Sign out")
    press(page, "Forgot your password?", "link")
    page.get_by_label("Your mail address").fill("anna@example.org")
    press(page, "Send the link")
    expect(page.get_by_text("Look in your mail")).to_be_visible()
    eventually(lambda: mailbox.to("anna"))
    page.goto(re.search(r"http://localhost(/\S+)", mailbox.to("anna")[0].get_content())[1])
    assert faults(page) == []
    for label in ("New password", "New password confirmation"):
        page.get_by_label(label, exact=True).fill("a much longer one")
    press(page, "Change the password")
    press(page, "Sign in", "link")
    page.get_by_label("User name").fill("anna")
    page.get_by_label("Password").fill("a much longer one")
    press(page, "Sign in")
    expect(page.locator("#accounts")).to_contain_text("M1-C1")
    elsewhere.reload()
    expect(elsewhere.get_by_label("User name")).to_be_visible()


def test_an_observer_watches_a_withdrawal_and_has_no_button(window):
    broker, observer = window("anna", "en"), window("olga", "en")
    press(broker, "Withdrawals", "link")
    broker.get_by_label("Amount").fill("100")
    press(broker, "Ask for a withdrawal")
    expect(broker.get_by_role("button", name="Cancel it")).to_be_visible()
    expect(observer.get_by_text("Read only")).to_be_visible()
    for tab, text in (("Withdrawals", "WD-000001"), ("API", "Using it")):
        press(observer, tab, "link")
        expect(observer.get_by_role("main")).to_contain_text(text)
        expect(observer.get_by_role("main").get_by_role("button")).to_have_count(0)


def test_a_stranger_reads_prices_the_calendar_and_the_reference(window):
    page = window("olga", "en")
    press(page, "Sign out")
    press(page, "Prices and market data", "link")
    gold = page.get_by_role("row", name=GOLD).get_by_role("cell")
    expect(gold).to_contain_text([GOLD, "2,010.00", "10.00", "6", "-4"])
    pick(page, "Date", MON)
    press(page, "Show")
    expect(gold).to_contain_text([GOLD, "2,000.00", "0.00", "10", "10"])
    press(page, GOLD, "link")
    assert charts_of(page) == [{"Settlement price": [2000, 2000, 2010]}, {"Open interest": [10, 10, 6]}]
    press(page, "Expiry calendar", "link")
    expect(gold).to_contain_text([GOLD, "2025-03-17", "2025-03-14"])
    press(page, "API", "link")
    page.locator(".opblock-summary-control", has_text="Settlement prices and open interest").click()
    press(page, "Try it out")
    press(page, "Execute")
    expect(page.locator(".live-responses-table")).to_contain_text('"open_interest": 6')
