import csv
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pytest

from clearing.billing.services import issue_due_invoices
from clearing.schedule.services import advance
from clearing.sessions.corrections import reverse_session
from clearing.verification.services import verify
from exchange.core.differences import Difference
from exchange.core.errors import Refused
from exchange.trades.services import cancel_trade
from fees.invoices.rules import included_vat
from tests.processes import DAILY_KINDS
from tests.support import STAMP, Caller, minsk, sql, text_of

SERIES, FIRST, LAST = "GOLD-04-2025", "2025-02-27", "2025-02-28"


@pytest.fixture
def february(empty):
    """A lot's fee is 1341.10 × 1.9756 × 0.001%. VAT changes on the last day."""
    empty.accounts()
    empty.rows("series", f"{SERIES},{FIRST},1241.10,1441.10")
    empty.rows("market-makers", f"M1,GOLD,{FIRST}")
    empty.rows("tariffs", f"{LAST},0.001,0.5,0.01,25")
    empty.rows("rates", *(f"{day},1.9756" for day in (FIRST, LAST, "2025-03-03")))
    rows = (f"{FIRST},{SERIES},1341,137,A,C,both", f"{FIRST},{SERIES},1341,137,C,A", f"{LAST},{SERIES},1341,137,B,C")
    empty.rows("trades", *(f"T{n},{row}" for n, row in enumerate(rows)), f"MARCH,2025-03-03,{SERIES},1341,1,A,C")
    return empty


@pytest.mark.parametrize(
    ("amount", "percent", "vat"), [("120", 20, "20.00"), ("0.03", 20, "0.01"), ("0.02", 20, "0.00"), ("5", 0, "0.00")]
)
def test_vat_is_included_and_rounded_half_up(amount, percent, vat):
    assert str(included_vat(amount=Decimal(amount), percent=Decimal(percent))) == vat


def test_an_invoice_itemises_the_discount_and_the_vat_of_each_rate(february, broker, mailbox, settings):
    settings.TROY_EXCHANGE_NAME = "Demo Exchange"
    broker("M1")
    advance(now=minsk(f"{FIRST} 18:00"))
    assert february.report("invoices") == []
    for _ in range(2):
        advance(now=minsk("2025-03-03 18:00"))
    invoice = Caller(member="M1").read("invoices/F202502-0001.json")
    assert [list(line.values()) for line in invoice["lines"]] == [
        ["A", "GOLD", 2, 274, "7.26", 1, "1.82", "5.44", "20"],  # 3.63 in full, or 1.81 for a market maker.
        ["B", "GOLD", 1, 137, "3.63", 0, "0.00", "3.63", "25"],
    ]
    assert [(tax["vat"], tax["net"]) for tax in invoice["taxes"]] == [("0.91", "4.53"), ("0.73", "2.90")]
    assert [invoice[name] for name in ("issuer", "full_fee", "discount", "total", "vat", "net")] == [
        "Demo Exchange",
        "10.89",
        "1.82",
        "9.07",
        "1.64",
        "7.43",
    ]
    assert february.one("invoices", member="M2")["discount"] == "0.00"  # Marked as a market maker, but not appointed.
    assert mailbox.subjects("broker-m1").count("Invoice F202502-0001 for exchange fees of 2025-02") == 1


def test_after_a_reversal_the_month_is_invoiced_again_and_the_old_invoice_is_kept(february):
    february.clear(LAST)
    issue_due_invoices(stamp=STAMP)
    reverse_session(day=date.fromisoformat(LAST), reason="Wrong trade", stamp=STAMP)
    cancel_trade(code="T2", reason="Wrong", stamp=STAMP)
    assert issue_due_invoices(stamp=STAMP) == []
    february.clear(LAST)
    issue_due_invoices(stamp=STAMP)
    caller = Caller(member="M1")
    assert [
        [row[name] for name in ("number", "total", "status", "replaces")] for row in caller.read("invoices")["results"]
    ] == [
        ["F202502-0001", "9.07", "superseded", None],
        ["F202502-0003", "5.44", "issued", "F202502-0001"],
    ]
    assert "Superseded" in text_of(caller.read("invoices/F202502-0001.pdf"))
    verify()


def test_nothing_is_invoiced_that_does_not_sum_to_the_ledger_and_verify_checks_what_was(february):
    february.clear(LAST)
    sql("SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL session_replication_role = replica")
    sql("UPDATE trades_trade SET quantity = quantity * 2")
    with pytest.raises(Refused, match="do not add up to the ledger"):
        issue_due_invoices(stamp=STAMP)
    sql("UPDATE trades_trade SET quantity = quantity / 2")
    issue_due_invoices(stamp=STAMP)
    for change, said in (
        ("invoices_invoice SET vat = vat + 1", "its totals"),
        ("invoices_invoiceline SET fee = fee - 1", "ledger"),
    ):
        sql(f"UPDATE {change}")
        with pytest.raises(Difference, match=said):
            verify()


def test_on_real_prices_each_months_invoices_come_to_the_expected_fees(empty, shared):
    case, expected = shared / "cases/futures-2018", Counter()
    for kind in DAILY_KINDS:
        empty.load(kind, (case / f"{kind}.csv").read_bytes())
    for row in csv.DictReader((case / "expected/balances.csv").read_text().splitlines()):
        expected[row["date"][:7], row["account"].partition("-")[0]] += Decimal(row["fees"])
    second = sorted({month for month, _member in expected})[1]
    empty.clear(str(date.fromisoformat(f"{second}-01") + timedelta(40)))
    issue_due_invoices(stamp=STAMP)
    invoiced = {(row["month"], row["member"]): Decimal(row["total"]) for row in empty.report("invoices")}
    assert invoiced == {key: fees for key, fees in expected.items() if key[0] <= second and fees} != {}
