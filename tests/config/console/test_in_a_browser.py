"""An operator and a supervisor take the demo's held day to the end, on a real `troy serve`."""

import pytest
from playwright.sync_api import expect

from tests.browser import charts_of, press
from tests.processes import eventually
from tests.servers import RATES, bank_reply


def test_an_operator_and_a_supervisor_resolve_a_held_day_and_run_it(console):
    troy, window = console("--only", "web", "--only", "worker")
    operator, supervisor = window("operator", "en"), window("supervisor", "ru")
    expect(operator.locator("#status")).to_contain_text("The session of 2025-05-02 is held: no USD/BYN rate")
    expect(operator.get_by_role("button", name="Run the session")).to_be_disabled()
    assert len(charts_of(operator)) == 4

    press(operator, "Dry run")
    expect(operator.locator("#dry-run")).to_contain_text("Nothing was stored")
    expect(operator.locator("#dry-run h3")).to_contain_text("would be called")

    operator.get_by_role("link", name="Cancel trade").click()
    operator.get_by_label("Reason").fill("Mistyped price")
    press(operator, "Confirm")
    expect(operator.get_by_text("is cancelled")).to_be_visible()
    expect(operator.locator("#dry-run")).to_have_count(0)  # Its figures counted that trade.
    press(operator, "Enter the rate", "link")
    operator.get_by_label("Rate", exact=True).fill("3,1500")
    press(operator, "Send for approval")
    expect(operator.get_by_text("It waits for a supervisor")).to_be_visible()
    expect(operator.get_by_role("button", name="Approve")).to_have_count(0)

    supervisor.reload()
    expect(supervisor.locator("#status")).to_contain_text("Сессия за 02.05.2025 приостановлена")
    supervisor.get_by_role("link", name="Курсы: 2025-05-02").click()
    expect(supervisor.get_by_role("cell", name="3,15")).to_be_visible()
    press(supervisor, "Утвердить")
    expect(supervisor.get_by_text("Заявка утверждена")).to_be_visible()

    # It asks first, even if it is pressed before the page's script has come.
    questions = []
    operator.on("dialog", lambda dialog: questions.append(dialog.message))
    operator.route("**/console.js", lambda route: route.fulfill(body="", content_type="text/javascript"), times=1)
    operator.goto("/")
    with troy.connect() as link:  # Keeps the session from finishing before its progress has been seen.
        link.execute("BEGIN; LOCK clearing_seal IN EXCLUSIVE MODE")
        press(operator, "Run the session")
        expect(operator.locator("#status progress")).to_have_attribute("value", "75")
    assert questions == ["Once it has run, no more trades of that day can be loaded. Run it?"]
    expect(operator.locator("#totals")).to_contain_text("Totals of 2025-05-02")
    assert troy.report("settlements", "--from", "2025-05-02")[0]["date"] == "2025-05-02"
    troy("verify")


@pytest.mark.slow
def test_once_its_holds_are_accepted_the_day_goes_on_by_itself(console):
    _troy, window = console()
    operator, supervisor = window("operator", "ru"), window("supervisor", "en")
    for place in range(2):
        operator.goto("/")
        operator.get_by_role("link", name="Принять как есть", exact=True).nth(place).click()
        operator.get_by_label("Причина").fill("Подтверждено обеими сторонами")
        press(operator, "Отправить на согласование")
        expect(operator.get_by_text("Заявка отправлена")).to_be_visible()
    for _ in range(2):
        supervisor.goto("/")
        supervisor.get_by_role("link", name="Accept a hold").first.click()
        press(supervisor, "Approve")
        expect(supervisor.get_by_text("Approved and carried out")).to_be_visible()
    eventually(lambda: operator.goto("/") and "Итоги за 02.05.2025" in operator.content())

    operator.get_by_role("link", name="Итоги за 02.05.2025").click()
    expect(operator.get_by_role("cell", name="operator + supervisor")).to_have_count(2)

    supervisor.goto("/upload/")
    supervisor.get_by_label("What it holds").select_option("cash")
    content = b"reference,date,account,amount\nP9,2025-05-05,NOBODY,10\n"
    supervisor.locator("[type=file]").set_input_files({"name": "cash.csv", "mimeType": "text/csv", "buffer": content})
    expect(supervisor.locator(".file > input")).to_have_value("cash.csv")
    press(supervisor, "Check the file")
    expect(supervisor.get_by_role("cell", name="account NOBODY is unknown")).to_be_visible()


@pytest.mark.slow
def test_the_feeds_are_read_at_the_press_of_a_button(console, feeds):
    feeds.replies[RATES] = bank_reply({"2025-05-05": "3.1234"})
    _troy, window = console("--only", "web", "--only", "worker", TROY_NBRB_URL=feeds.url)
    operator = window("operator", "en")
    press(operator, "Read the feeds now")
    expect(operator.get_by_text("The feeds are being read")).to_be_visible()
    eventually(lambda: operator.goto("/") and "3.1234" in operator.locator("#arrivals").inner_text())
    expect(operator.locator("#arrivals")).to_contain_text("National Bank")
