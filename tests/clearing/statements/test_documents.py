"""Statements of members and periods, their PDF and XLSX, and the files that are issued."""

import csv
import hashlib
import io
import re
import zipfile
from datetime import date, time
from itertools import pairwise

import pypdfium2
import pytest
from django.db import IntegrityError, transaction

from clearing.billing.services import issue_due_invoices
from clearing.schedule.services import advance
from clearing.schedule.statements import issue_some
from clearing.sessions.corrections import reverse_session
from clearing.statements import layout, sets
from clearing.verification.services import verify
from exchange.core.differences import Difference
from exchange.core.stamp import Stamp
from exchange.core.tables import write_xlsx
from exchange.notices.models import Notice
from tests.support import EXECUTION, FRI, GOLD, MON, STAMP, TUE, WED, Caller, minsk, sheets_of, sql, text_of

FORMATS = ("pdf", "xlsx", "csv", "json")


@pytest.fixture
def member(market):
    market.flat_rates()
    market.rows("cash", f"P1,{MON},A,10000", f"P2,{TUE},B,500.50")
    market.rows("trades", f"T1,{MON},{GOLD},2000,10,A,C,,11:15", f"T2,{TUE},{GOLD},2010,4,B,A")
    market.clear(TUE)
    return Caller(member="M1")


def issue(at=STAMP.at):
    return issue_some(clock=lambda: at, seconds=60)


def test_a_members_period_sums_flows_and_takes_balances_from_its_ends(member):
    found = member.read(f"members/M1/statements/2025-03-01/{FRI}.json")
    # A gains 10 × 10 × 3. Fees are 0.06 a lot, and deposit margin 2 × 100 × 3 a lot.
    figures = ("opening", "cash", "variation_margin", "fees", "closing", "deposit_margin", "margin_call")
    assert [[row[name] for name in figures] for row in (*found["accounts"], found["totals"])] == [
        ["0.00", "10000.00", "300.00", "0.84", "10299.16", "3600.00", "0.00"],
        ["0.00", "500.50", "0.00", "0.24", "500.26", "2400.00", "1899.74"],
        [
            "0.00",
            "10500.50",
            "300.00",
            "1.08",
            "10799.42",
            "6000.00",
            "1899.74",
        ],  # A's spare funds do not meet B's call.
    ]
    assert found["statements"] == [
        member.read(f"statements/{code}/{day}.json") | {"parties": None}
        for code, day in (("A", MON), ("A", TUE), ("B", TUE))
    ]
    assert member.read(f"members/M1/statements/{TUE}.json")["totals"]["opening"] == "9999.40"
    rows = list(csv.DictReader(io.StringIO(member.read(f"statements/A/{MON}/{TUE}.csv").decode())))
    assert [row["closing"] for row in rows if row["closing"]] == ["10299.16", "10299.16", "9999.40", "10299.16"]


@pytest.mark.parametrize(
    ("period", "status", "said"),
    [
        (f"{TUE}/{MON}", 422, "ends before it starts"),
        (f"2024-03-10/{TUE}", 422, "366 days"),
        (f"{WED}/{FRI}", 404, "no session"),
        (f"{MON}/{TUE}", 422, "would have 9 rows"),
    ],
)
def test_a_period_that_cannot_be_given_is_refused_with_the_cause(member, monkeypatch, period, status, said):
    monkeypatch.setattr(sets, "MAX_PERIOD_ROWS", 8)
    assert said in member.read(f"members/M1/statements/{period}.pdf", status)["error"]["message"]


def test_a_workbook_holds_real_numbers_dates_and_times_in_either_language(member):
    sheets = sheets_of(member.read(f"statements/A/{MON}.xlsx"))
    assert sheets["Trades"][1] == [date(2025, 3, 10), "A", "T1", time(11, 15), GOLD, "buy", 10, 2000, "no", 0.6]
    assert dict(zip(*sheets["Funds"], strict=True))["Closing"] == 9999.4
    assert sheets_of(member.read(f"statements/A/{MON}.xlsx?lang=ru"))["Сделки"][1][5] == "покупка"


def test_a_pdf_has_the_figures_the_rate_and_the_seal_on_one_page(member, market):
    content = member.read(f"statements/B/{TUE}.pdf?lang=ru")
    text = text_of(content).replace("\u00a0", " ")
    for expected in (
        "Выписка по счёту B за 11.03.2025",
        "1 899,74",
        "12.03.2025",
        "3,0000",
        "T2",
        market.one("sessions", date=TUE)["seal"],
    ):
        assert expected in text
    assert len(pypdfium2.PdfDocument(content)) == 1


@pytest.mark.parametrize("name", ["=1+1", "<b>#x", '#panic("x") $a_1$ *b* \\ ]', "<r><t>&</r>", "@SUM(A1)"])
def test_a_members_name_stays_text_in_every_format(empty, name):
    empty.load(
        "accounts", 'member;member_name;account;kind\nM2;x;C;house\nM1;"{}";A;house'.format(name.replace('"', '""'))
    )
    empty.rows("series", f"{GOLD},2025-02-28,1900,2100")
    empty.rows("rates", "2025-02-28,3")
    empty.rows("trades", f"T1,2025-02-28,{GOLD},2000,1,A,C")
    empty.clear("2025-02-28")
    issue_due_invoices(stamp=STAMP)
    caller = Caller(member="M1")
    for address in ("statements/A/2025-02-28", "members/M1/statements/2025-02-28", "invoices/F202502-0001"):
        assert caller.read(f"{address}.json")["member_name"] == name
        assert name in text_of(caller.read(f"{address}.pdf"))
        workbook = caller.read(f"{address}.xlsx")
        assert name in text_of(workbook)
        assert not any(
            b"<f>" in zipfile.ZipFile(io.BytesIO(workbook)).read(part)
            for part in zipfile.ZipFile(io.BytesIO(workbook)).namelist()
        )
        row = next(csv.DictReader(io.StringIO(caller.read(f"{address}.csv").decode())))
        assert row["member_name"] == ("'" + name if name[0] in "=@" else name)
    stream = io.BytesIO()
    write_xlsx(stream, ["member_name"], [[name]])
    assert sheets_of(stream.getvalue())["Sheet1"][1] == [name]


def test_fifty_pages_in_russian_keep_their_headings_their_margins_and_every_trade(market):
    long_code, name = "КЛИЕНТ-" + "Ж" * 57, "Общество с ограниченной ответственностью «Щит и Ёж» " * 3
    market.rows("accounts", f"M3,{name},{long_code},client")
    market.flat_rates()
    market.rows("cash", f"{'Ш' * 64},{MON},{long_code},999999999999.99")
    market.rows(
        "trades",
        *(f"Сделка-{n:04},{MON},{GOLD},2000,{n + 1},{long_code},C,,12:00" for n in range(1_900)),
        f"{'Щ' * 64},{TUE},{GOLD},2001,999999999,{long_code},C",
    )
    market.clear(TUE)
    pages = list(pypdfium2.PdfDocument(Caller(member="M3").read(f"statements/{long_code}/{MON}/{TUE}.pdf?lang=ru")))
    texts = [page.get_textpage().get_text_range() for page in pages]
    assert len(pages) >= 50
    assert re.findall(r"Сделка-(\d+)", "".join(texts)) == [f"{n:04}" for n in range(1_900)]
    for number, (page, text) in enumerate(zip(pages, texts, strict=True), 1):
        assert f"Страница {number} из {len(pages)}" in text
        assert "Сделка-" not in text or "Количество Цена" in text
        runs = page.get_textpage()
        boxes = sorted(
            (runs.get_rect(place) for place in range(runs.count_rects())), key=lambda box: (round(box[1]), box[0])
        )
        assert all(box[0] > 40 and box[2] < page.get_width() - 40 for box in boxes), number
        assert not any(round(a[1]) == round(b[1]) and a[2] > b[0] + 1 for a, b in pairwise(boxes)), number


def test_a_pdf_that_would_be_too_long_leaves_out_the_trades_and_says_so(member, monkeypatch):
    monkeypatch.setattr(layout, "MAX_PDF_ROWS", 5)
    text = text_of(member.read(f"statements/A/{MON}.pdf"))
    assert ("only in the XLSX, CSV and JSON: Trades." in text, "T1" in text, "9,999.40" in text) == (True, False, True)


def test_a_statement_is_the_same_bytes_whatever_happens_later(member, market):
    addresses = [
        f"{whose}/{days}.{kind}"
        for whose, days in (("statements/A", TUE), ("members/M1/statements", f"{MON}/{TUE}"))
        for kind in FORMATS
    ]
    before = [member.get(f"/api/v1/{address}").content for address in addresses]
    market.rows("members", "M1,Renamed", replace=True)
    market.rows("accounts", "M1,Renamed,NEW,client")
    market.rows("tariffs", f"{WED},0.5,0.9,1,20")
    market.rows("cash", f"P3,{TUE},NEW,5")
    market.clear(WED)
    assert [member.get(f"/api/v1/{address}").content for address in addresses] == before


def test_statements_are_issued_once_with_a_notice_and_outlive_a_reversal(member, market, broker, mailbox, settings):
    settings.TROY_URL = "https://troy.example.org"
    market.rows("members", "M1,First,first@example.org", replace=True)
    broker("M1")
    now = minsk(f"{TUE} 18:00")
    assert [issue(now), issue(now)] == [4, 0]
    advance(now=now)
    (notice,) = (mail for mail in mailbox.to("broker-m1") if f"statement of member M1 for {TUE}" in mail["Subject"])
    assert "Margin call: 1,899.74 BYN" in notice.get_content()
    assert f"https://troy.example.org/portal/days/{TUE}/" in notice.get_content()
    assert any("Выписка участника M1 за 11.03.2025" in subject for subject in mailbox.subjects("first"))
    files = member.read(f"issued-statements?date_from={TUE}")["results"]
    assert sorted((file["language"], file["extension"]) for file in files) == sorted(
        (code, kind) for code in ("en", "ru") for kind in FORMATS
    )
    (pdf,) = (file for file in files if (file["language"], file["extension"]) == ("ru", "pdf"))
    issued = member.read(f"issued-statements/{pdf['number']}")
    assert (hashlib.sha256(issued).hexdigest(), member.read(f"members/M1/statements/{TUE}.pdf?lang=ru")) == (
        pdf["sha256"],
        issued,
    )

    reverse_session(day=date(2025, 3, 11), reason="Wrong price", stamp=Stamp("test", now))
    advance(now=now)
    assert mailbox.subjects("broker-m1")[-1].endswith(f"The statement for {TUE} is superseded")
    assert "Superseded" in text_of(member.read(f"members/M1/statements/{TUE}.pdf?lang=en"))
    market.rows("prices", f"{TUE},{GOLD},2020")
    market.clear(TUE)
    assert issue(now) == 2
    advance(now=now)
    assert any("replaces any earlier one" in mail.get_content() for mail in mailbox.to("broker-m1"))
    assert member.read(f"issued-statements/{pdf['number']}") == issued
    assert [file["superseded"] for file in member.read(f"issued-statements?date_from={TUE}")["results"]] == [
        True
    ] * 8 + [False] * 8


def test_an_issued_file_cannot_be_changed_and_verify_finds_one_that_was(member):
    issue()
    with pytest.raises(IntegrityError), transaction.atomic():
        sql("SET CONSTRAINTS ALL IMMEDIATE; UPDATE statements_issuedfile SET content = 'x'")
    verify()
    sql("SET LOCAL session_replication_role = replica; UPDATE statements_issuedfile SET content = 'x'")
    with pytest.raises(Difference, match="not the file that was issued"):
        verify()


def test_one_members_failure_keeps_back_no_other_and_loaded_history_is_not_mailed(market, staff, monkeypatch):
    market.flat_rates()
    market.rows("fixings", f"{EXECUTION},GOLD,2000", f"{EXECUTION},SILV,30")
    market.rows("cash", f"P1,{MON},A,1", f"P2,{MON},C,1")
    market.clear(EXECUTION)
    build = sets.of_day
    monkeypatch.setattr(
        sets, "of_day", lambda holder, *rest, **named: 1 / 0 if holder.code == "M1" else build(holder, *rest, **named)
    )
    assert issue() == 5  # Of six sessions.
    assert Notice.objects.filter(subject="The schedule failed").count() == 2
