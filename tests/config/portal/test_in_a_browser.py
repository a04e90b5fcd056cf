"""A broker's visit, on a real `troy serve` whose workers issue the statements."""

from playwright.sync_api import expect

from tests.browser import charts_of, press
from tests.processes import eventually
from tests.support import text_of


def test_a_broker_signs_in_opens_an_explanation_and_downloads_a_pdf(console, mailbox):
    troy, window = console(TROY_SMTP_URL=f"smtp://127.0.0.1:{mailbox.port}")
    broker = window("broker", "ru")
    expect(broker.locator("#to-pay")).to_contain_text("M2-C1")
    assert [len(points) for points in charts_of(broker)[0].values()] == [60, 60]

    press(broker, "M2-C1", "link")
    press(broker, "30.04.2025", "link")
    broker.locator("#totals a.explain").first.click()
    dialog = broker.get_by_role("dialog")
    dialog.locator("a.explain").first.click()  # From the account's total to one series.
    expect(dialog).to_contain_text("Вариационная маржа, GOLD-06-2025")
    expect(dialog).to_contain_text("(−23) × (2473,67 − 2500,93) = 626,98")
    expect(dialog).to_contain_text("пункт 11")
    broker.keyboard.press("Escape")
    with broker.expect_download() as download:
        press(broker, "PDF", "link")
    assert download.value.suggested_filename == "statement_M2-C1_2025-04-30.pdf"
    assert "Выписка по счёту M2-C1 за 30.04.2025" in text_of(download.value.path().read_bytes())

    press(broker, "Вывод средств", "link")
    broker.get_by_label("Счёт").select_option("M2-H")
    broker.get_by_label("Сумма").fill("1 000,50")
    press(broker, "Подать заявку на вывод")
    expect(broker.get_by_role("cell", name="ожидает")).to_be_visible()
    supervisor = window("supervisor", "en")
    press(supervisor.get_by_role("listitem").filter(has_text="BYN from M2-H"), "Review", "link")
    press(supervisor, "Approve", "link")
    press(supervisor, "Confirm")
    expect(supervisor.get_by_text("WD-000001 is approved")).to_be_visible()

    press(broker, "API", "link")
    press(broker, "Справочник API", "link")
    expect(broker.get_by_text("Settlement prices and open interest")).to_be_visible()

    eventually(lambda: any("Выписка участника M2 за 30.04.2025" in subject for subject in mailbox.subjects("broker")))
    eventually(lambda: troy.sql("SELECT count(*) FROM statements_issuedfile") == [(5 * 3 * 4,)])
    assert sum("Выписка" in subject for subject in mailbox.subjects("broker")) <= 5
