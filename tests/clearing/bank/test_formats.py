"""Belarus's text, Kazakh 1C, pages, archives, and the currency in each."""

import io
import re
import zipfile
from decimal import Decimal

import pytest

from clearing.bank.readers import read_statements
from config.demo.bank_files import ACCOUNT, kazakh_client_bank
from exchange.core.errors import Refused
from fixtures.bank_files import belarus_text, camt
from tests.support import MON, TUE, bank_statement

PAYMENTS = (("17", MON, "1342.84", "Взнос за март, л/с A"), ("18", TUE, "-0.50", "Комиссия"))
ONE_C, CAMT, TEXT, KAZAKH = (
    bank_statement(*PAYMENTS, opening="10", **options)
    for options in ({}, {"write": camt}, {"write": belarus_text}, {"write": kazakh_client_bank})
)
TWO_SIDED = (
    TEXT.replace("RestIn=10.00", "DebIn=0.00^\n^CrIn=10.00")
    .replace("RestOut", "DebOut=0.00^\n^CrOut")
    .replace("DateBegin", "Date1")
    .replace("DateEnd", "Date2")
)


def read(content):
    return read_statements(io.BytesIO(content.encode() if isinstance(content, str) else content))


def facts(content):
    (statement,) = read(content).statements
    entries = [(e.number, str(e.day), str(e.amount), e.purpose) for e in statement.entries]
    return str(statement.first_day), str(statement.last_day), statement.opening, statement.closing, entries


EXPECTED = (MON, TUE, 10, Decimal("1352.34"), list(PAYMENTS))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "utf-8", "utf-8-sig", "utf-16"])
def test_belaruss_text_reads_the_same_in_each_encoding_and_line_ending(encoding, ending):
    assert facts(TEXT.replace("\n", ending).encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        TWO_SIDED,
        re.sub(r"(.DocDate.*\n)(.Num.*\n)", r"\2\1", TEXT),
        TEXT.replace("1342.84", "1 342,84").replace("10.03.2025", "10/03/2025"),
        TEXT.replace("^DocDate=10.03.2025^", "^DocDate=07.03.2025^\n^OpDate=10.03.2025^"),
        KAZAKH,
        KAZAKH.encode("cp1251"),
    ],
    ids=lambda content: str(len(content)),
)
def test_the_layouts_of_other_banks_read_the_same(content):
    assert facts(content) == EXPECTED


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEXT[: TEXT.index("^DB=")], "RestOut is missing"),
        (TEXT.replace("^CR=1342.84", "^CR=1342.85"), "CR is 1342.85, but the documents of .* come to 1342.84"),
        (TEXT.replace("RestOut=1352.34", "RestOut=1352.35"), "closes with 1352.35"),
        (TEXT.replace("^DocDate=11.03.2025^\n", ""), "'Db' is given twice"),
        (TEXT.encode().replace(b"Payer", b"Pa\xe9yer"), "line 12 has a stray byte"),
        (TEXT.replace("^Type=4^", ""), "does not give a statement's Type and Acc"),
        (KAZAKH.replace("СуммаРасход", "СуммаПриход"), "the money went the other way"),
    ],
    ids=lambda each: str(len(each)),
)
def test_a_statement_that_is_cut_short_or_does_not_add_up_is_refused(content, cause):
    with pytest.raises(Refused, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (ONE_C.replace("ВерсияФормата", "Валюта=USD\nВерсияФормата"), "USD"),
        (ONE_C.replace("КонецРасчСчет", "КодВалюты=840\nКонецРасчСчет"), "USD"),
        (ONE_C.replace("КонецДокумента", "Валюта=EUR\nКонецДокумента", 1), "EUR"),
        (ONE_C.replace(ACCOUNT, "40702810000000000001"), "RUB"),
        (ONE_C.replace("КонецРасчСчет", "Валюта=BYR\nКонецРасчСчет"), "BYR"),
        (ONE_C.replace("КонецРасчСчет", "Валюта счёта=Доллар США\nКонецРасчСчет"), "USD"),
        (ONE_C.replace(ACCOUNT, "40702756000000000001"), "CHF"),
        (ONE_C.replace(ACCOUNT, f"{ACCOUNT}/USD"), "USD"),
        (TEXT.replace("[OUT_PARAM]", "^CurrCode=^\n[OUT_PARAM]\n^CurrCode=840^"), "USD"),
        (TEXT.replace("^RestOut", "^CurrCode=840^\n^RestOut"), "USD"),
        (TEXT.replace("^RestIn", f"^Header1=Выписка по счету {ACCOUNT} (USD)^\n^RestIn"), "USD"),
        (TEXT.replace("Type=4", "Type=5"), "a foreign currency"),
        (KAZAKH, "KZT"),
        (CAMT.replace("BYN", "USD"), "USD"),
        (CAMT.replace("<Ccy>BYN</Ccy>", "").replace("BYN", "USD"), "USD"),
        (CAMT.replace('<Ntry><Amt Ccy="BYN"', '<Ntry><Amt Ccy="USD"', 1), "BYN, USD"),
        (TEXT.replace("[OUT_PARAM]", "^CurrCode=643^\n[OUT_PARAM]"), "RUB"),
        (TEXT.replace("^RestIn", f"^Header4=Счет клиента {ACCOUNT} EUR Пассивный^\n^RestIn"), "EUR"),
        (TEXT.replace("RestIn", "InCreQ"), "a foreign currency"),
    ],
    ids=lambda each: str(len(each)),
)
def test_another_currency_is_refused_by_name_wherever_it_is_stated_and_confirming_does_not_help(market, content, named):
    with pytest.raises(Refused, match=named):
        market.bank_file(content, confirm=True)
    assert market.report("ledger") == []


def page(payment, opening, number, last):
    content = bank_statement(payment, opening=opening, write=camt)
    content = content.replace("CLBD", "CLBD" if last else "ITBD").replace("OPBD", "ITBD" if number > 1 else "OPBD")
    paging = f"<StmtPgntn><PgNb>{number}</PgNb><LastPgInd>{str(last).lower()}</LastPgInd></StmtPgntn>"
    return content.replace("<Acct>", f"{paging}<Acct>")


FIRST, SECOND = page(PAYMENTS[0], "10", 1, False), page(PAYMENTS[1], "1352.84", 2, True)


def in_one_file(first, *others):
    return first.replace("</Stmt>", "</Stmt>" + "".join(re.search("<Stmt>.*</Stmt>", each, re.S)[0] for each in others))


def archive(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        in_one_file(FIRST, SECOND),
        in_one_file(SECOND, FIRST),
        re.sub("<StmtPgntn>.*?</StmtPgntn>", "", in_one_file(FIRST, SECOND)),
        archive({"b.xml": FIRST, "a.xml": SECOND}),
    ],
    ids=["in order", "out of order", "unnumbered", "in two files"],
)
def test_the_pages_of_a_camt_statement_are_one_statement(content):
    assert facts(content) == EXPECTED


def test_a_doubled_page_is_refused_and_pages_sent_one_by_one_credit_once(market):
    with pytest.raises(Refused, match="closes with"):
        market.bank_file(in_one_file(FIRST, FIRST, SECOND))
    assert "goes on in further pages" in market.bank_file(FIRST).warnings[0]
    assert [market.bank_file(content).added for content in (SECOND, in_one_file(FIRST, SECOND), TEXT)] == [1, 0, 0]
    assert market.column("ledger", "amount", account="A") == ["1342.84"]


def test_an_archive_is_stored_whole_or_not_at_all_and_names_what_it_leaves_out(market):
    monday = bank_statement(PAYMENTS[0], write=belarus_text).encode("cp1251")
    tuesday = bank_statement(("19", TUE, "7", "л/с A"), opening="1342.84")
    with pytest.raises(Refused, match=r"'b\.txt': .*is cut short"):
        market.bank_file(archive({"a.txt": monday, "b.txt": tuesday[:-40]}))
    assert market.report("ledger") == []
    outcome = market.bank_file(archive({"z/a.txt": monday, "b.txt": tuesday, "copy.txt": monday, "b.pdf": "%PDF"}))
    assert market.column("ledger", "amount", account="A") == ["1342.84", "7.00"]
    assert outcome.warnings == ["These files are not statements, and are left out: 'b.pdf'."]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.pdf": "%PDF"}, "holds no bank statement"),
        ({"a.zip": archive({"a.txt": ONE_C})}, "holds no bank statement"),
        ({"a.txt": " " * (21 << 20)}, "unpacks to more than 20 MB"),
        (dict.fromkeys(map(str, range(1_001)), ""), "more than 1,?000 files"),
    ],
    ids=lambda each: str(len(each)),
)
def test_an_archive_with_no_statement_or_past_the_limits_is_refused(files, cause):
    with pytest.raises(Refused, match=cause):
        read(archive(files))


def test_a_damaged_archive_is_refused():
    with pytest.raises(Refused, match="damaged or has a password"):
        read(archive({"a.txt": ONE_C})[:-30])
