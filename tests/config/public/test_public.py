from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from exchange.corridors import services
from exchange.deals.services import annul_deal
from tests.browser import charts_of, press
from tests.commodities import at
from tests.support import STAMP, sheets_of, text_of

MARKUP = "<b>#x"


@pytest.fixture
def traded(goods, clock):
    """Whatever must stay private says SECRET."""
    clock(at("2025-04-10").at)
    goods.rows("members", "SECRET1,Secret One", "SECRET2,Secret Two")
    goods.rows("groups", f"C,coal,{MARKUP},t")
    deals = [
        *("2025-01-31,exchange,100,1", "2025-01-01,exchange,130,2", "2025-02-28,exchange,125,4"),
        *("2025-02-11,otc,90,1", "2025-04-01,otc,99,1", "2025-02-12,exchange,900,1"),
    ]
    rows = (
        f"SECRET-D{n},{{}},coal,{{}},C,SECRET1,SECRET2,{{}},{{}},KZT".format(*deal.split(","))
        for n, deal in enumerate(deals)
    )
    goods.rows("deals", *rows, history=True)
    annul_deal(code="SECRET-D5", reason="Wrong", stamp=STAMP)
    stamp = at("2025-01-06")
    for month, lower in ((2, 111), (4, 222), (5, 333), (6, 444), (7, 555), (8, 666)):
        days = {"first_day": date(2025, month, 1), "last_day": date(2025, month, 28)}
        row = services.draft(group="C", currency="KZT", lower=Decimal(lower), note="SECRET", stamp=stamp, **days)
        steps = (services.approve, services.publish)[: {7: 1, 8: 0}.get(month, 2)]
        for step in steps:
            step(number=row.pk, stamp=stamp)
        if month == 6:
            services.cancel(number=row.pk, reason="SECRET", as_chair=True, stamp=stamp)
    return goods


def test_an_index_is_the_months_weighted_price_over_the_month_befores(traded, client):
    def read():
        rows = client.get("/api/v1/public/indices?group=c").json()["results"]
        return [(row["month"][5:7], row["segment"], row["vwap"], row["index"]) for row in rows]

    assert read() == [
        ("01", "exchange", "120.00", None),
        ("02", "exchange", "125.00", "104.17"),
        ("02", "otc", "90.00", None),
        ("04", "otc", "99.00", None),
    ]
    annul_deal(code="SECRET-D1", reason="Wrong", stamp=STAMP)
    assert read()[1] == ("02", "exchange", "125.00", "125.00")
    traded.rows("deals", "N,2025-03-03,coal,otc,C,M1,M2,110,1,KZT", "P,2025-03-03,oil,otc,O,M1,M2,12,1,USD,,,,Platts")
    assert read()[-1] == ("04", "otc", "99.00", "90.00")
    assert traded.report("indices", group="O") == []


def test_anyone_sees_what_is_published_and_nobodys_name(traded, client):
    shown = {
        "/public/": [222, 333],
        "/public/archive/": [111, 444],
        "/public/indices/": [],
        "/api/v1/public/corridors": [111, 222, 333, 444],
        "/api/v1/public/corridors?state=in-force": [222],
        "/api/v1/public/corridors?state=published": [333],
        "/api/v1/public/corridors?state=draft": [],
        "/api/v1/public/indices": [],
        **{f"/api/v1/public/results/coal/2025-02.{kind}": [111] for kind in ("pdf", "xlsx", "json")},
    }
    for language in ("ru", "en"):
        for address, bounds in shown.items():
            reply = client.get(address, headers={"Accept-Language": language})
            text = text_of(reply.content).replace(",", ".")
            assert [lower for lower in range(111, 777, 111) if f"{lower}.0" in text] == bounds, address
            assert "SECRET" not in text.upper(), address
            assert MARKUP not in text or address.startswith("/api/"), address


def test_the_monthly_report_has_real_numbers_and_says_when_the_month_is_not_over(traded, client):
    sheets = sheets_of(client.get("/api/v1/public/results/coal/2025-02.xlsx?lang=en").content)
    assert sheets["Exchange deals"][-1] == ["C", MARKUP, 1, 4, 500, 125, "KZT", 104.17]
    assert "Месяц ещё не закончился" in text_of(client.get("/api/v1/public/results/coal/2025-04.pdf?lang=ru").content)
    wrong = ("coal/2025-05.pdf", "gold/2025-02.pdf", "coal/2025-13.pdf")
    assert [client.get(f"/api/v1/public/results/{end}").status_code for end in wrong] == [404, 404, 400]


def test_a_stranger_has_a_rate_limit_too(traded, client, settings):
    settings.TROY_REQUESTS_A_MINUTE = 2
    assert [client.get(url).status_code for url in ("/public/", "/api/v1/public/indices", "/public/")] == [
        200,
        200,
        429,
    ]


def left_out(page):
    return [point["name"] for point in charts_of(page)[0]["Left out"]]


@pytest.mark.slow
def test_in_a_browser_a_corridor_goes_from_its_calculation_to_the_public_page(held_day, windows):
    names = ("analyst", "chair")
    loading = ["import groups fixtures/demo/groups.csv", "import deals fixtures/demo/deals.csv --history"]
    passwords = held_day.each([*loading, *(f"user add {name} --role {name}" for name in names)])[2:]
    window = windows(held_day, dict(zip(names, passwords, strict=True)), "--only", "web")
    analyst, chair = window("analyst", "en"), window("chair", "ru")
    analyst.goto("/corridors/corridor/")
    press(analyst, "Calculate a corridor", "link")
    analyst.get_by_label("Product group").select_option("BIRCH-12")
    analyst.get_by_label("From", exact=True).fill("01.03.2025")
    analyst.get_by_label("To", exact=True).fill("2025-04-30")
    analyst.get_by_label("Drop deals").check()
    press(analyst, "Calculate")
    expect(analyst.locator("#bounds")).to_be_visible()
    dropped = left_out(analyst)
    row = analyst.locator("#deals tbody tr").last
    excluded = row.locator("td").first.inner_text()
    row.locator("select").select_option("no-competition")
    press(analyst, "Calculate again")
    expect(analyst.get_by_role("heading", name="Calculation 2")).to_be_visible()
    assert left_out(analyst) == [excluded, *dropped]

    march_and_april = held_day.sql(
        "SELECT round(0.9 * sum(price * quantity) / sum(quantity), 2) FROM deals_deal WHERE currency = 'EUR' "
        f"AND segment = 'exchange' AND date >= '2025-03-01' AND price < 500 AND code <> '{excluded}'"
    )
    lower = str(march_and_april[0][0])
    expect(analyst.locator("#bounds")).to_contain_text(lower)
    press(analyst, "Draft a corridor", "link")
    expect(analyst.get_by_label("From", exact=True)).not_to_be_empty()
    analyst.get_by_label("From", exact=True).fill(str(timezone.localdate() + timedelta(20)))
    press(analyst, "Confirm")
    expect(analyst.locator("#standing")).to_contain_text("The chairman or a deputy must approve it")
    chair.reload()
    chair.locator(".troy tbody a").first.click()  # The chair's own page lists what waits for approval.
    press(chair, "Утвердить")
    expect(chair.locator("#standing")).to_contain_text("это сделает расписание")
    analyst.reload()
    press(analyst, "Publish now")
    expect(analyst.locator("#standing")).to_contain_text("Published")

    chair.context.clear_cookies()
    chair.goto("/")
    press(chair, "Цены и итоги торгов", "link")
    press(chair, "Ценовые коридоры", "link")
    expect(chair.locator("section", has_text="Вступят в действие")).to_contain_text(lower.replace(".", ","))
    press(chair, "Фанера берёзовая ФК, 12 мм", "link")
    with chair.expect_download() as download:
        chair.get_by_role("link", name="PDF").first.click()
    assert "Итоги торгов за 2025-04: фанера" in text_of(download.value.path().read_bytes())
