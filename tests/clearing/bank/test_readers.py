import io
from datetime import date
from decimal import Decimal

import pytest

from clearing.bank.readers import read_statements
from config.demo.bank_files import ACCOUNT
from exchange.core.errors import Refused
from fixtures.bank_files import camt
from tests.support import MON, TUE, bank_statement

PAYMENTS = (("17", MON, "1342.84", "Взнос, л/с M1-H"), ("18", TUE, "-0.50", "Комиссия"))
ONE_C, CAMT = bank_statement(*PAYMENTS, opening="-10"), bank_statement(*PAYMENTS, opening="-10", write=camt)


def read(content):
    return read_statements(io.BytesIO(content.encode() if isinstance(content, str) else content))


@pytest.mark.parametrize(
    "content",
    [
        *(ONE_C.replace("\n", "\r\n").encode(name) for name in ("cp1251", "cp866", "utf-8-sig", "utf-16", "utf-16-be")),
        ONE_C.replace("1342.84", "1 342,84").replace("=", " = "),
        ONE_C.replace("Взнос, л/с", "Взнос,\nл/с").replace("КонецФайла", ""),
        ONE_C.replace("НазначениеПлатежа=Взнос, л/с", "НазначениеПлатежа1=Взнос,\nНазначениеПлатежа2=л/с"),
        ONE_C.replace("ПолучательСчет", "ПолучательРасчСчет").replace("Дата=10.03.2025", "Дата=07.03.2025"),
        ONE_C.replace("КонецРасчСчет", "ВсегоПоступило=1342.84\nВсегоСписано=0.5\nКонецРасчСчет"),
        ONE_C.replace(f"ПлательщикСчет={ACCOUNT}", "ПлательщикСчет="),
        ONE_C.replace(
            "КонецФайла", f"СекцияДокумент=Ордер\nДата=10.03.2025\nСумма=0.00\nПолучательСчет={ACCOUNT}\nКонецДокумента"
        ),
        CAMT,
        CAMT.replace("Взнос, л/с M1-H", "Взнос, л/с M1".rjust(140) + "</Ustrd><Ustrd>-H"),
        CAMT.replace("UTF-8", "windows-1251").encode("cp1251"),
        CAMT.replace("UTF-8", "UTF-16").encode("utf-16"),
        CAMT.replace("001.08", "001.02").replace("<Cd>BOOK</Cd>", "BOOK").replace("<Pty>", "").replace("</Pty>", ""),
        CAMT.replace(f"<BookgDt><Dt>{MON}</Dt>", "<BookgDt><DtTm>2025-03-09T22:30:00Z</DtTm>"),
        CAMT.replace("OPBD", "PRCD").replace(f"<Dt><Dt>{MON}", "<Dt><Dt>2025-03-09"),
        CAMT.replace("</Stmt>", '<Ntry><Amt Ccy="BYN">9</Amt><Sts><Cd>PDNG</Cd></Sts></Ntry></Stmt>'),
    ],
    ids=lambda content: str(len(content)),
)
def test_every_way_of_saving_a_statement_reads_the_same(content):
    (statement,) = read(content).statements
    assert (statement.bank_account, statement.first_day, statement.last_day) == (
        ACCOUNT,
        date(2025, 3, 10),
        date(2025, 3, 11),
    )
    assert (statement.opening, statement.closing) == (-10, Decimal("1332.34"))
    assert [(e.number, str(e.day), str(e.amount), e.purpose, e.party) for e in statement.entries] == [
        (*row, "Payer") for row in PAYMENTS
    ]


def test_a_purpose_runs_on_even_through_an_equals_sign_and_a_one_day_statement_dates_its_orders():
    content = bank_statement(PAYMENTS[0]).replace("Взнос, ", "Взнос\nНДС=0, ").replace("ДатаПоступило=10.03.2025\n", "")
    (entry,) = read(content.replace("\nДата=10.03", "\nДата=07.03")).statements[0].entries
    assert (entry.purpose, str(entry.day)) == ("Взнос НДС=0, л/с M1-H", MON)


def test_a_batch_is_split_if_its_parts_add_up_and_else_left_to_staff():
    def batch(*amounts):
        parts = "".join(
            f'<TxDtls><Amt Ccy="BYN">{amount}</Amt><RmtInf><Ustrd>M1-H</Ustrd></RmtInf></TxDtls>' for amount in amounts
        )
        start, end = CAMT.index("<TxDtls>"), CAMT.index("</NtryDtls>")
        return [
            (str(e.amount), e.needs_staff) for e in read(CAMT[:start] + parts + CAMT[end:]).statements[0].entries[:-1]
        ]

    assert batch("1000", "342.84") == [("1000.00", False), ("342.84", False)]
    assert batch("1000") == batch("1000", "") == batch("1000", "1") == [("1342.84", True)]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("reference,date\n", "not a bank's statement"),
        (b"<" * ((20 << 20) + 1), "larger than 20 MB"),
        (ONE_C[: ONE_C.rindex("КонецДокумента")], "section at line 24 never ends"),
        (
            ONE_C[: ONE_C.rindex("СекцияДокумент")],
            "closes with 1332.34, but its opening balance and payments come to 1332.84",
        ),
        (ONE_C.replace("Сумма=1342.84", "Сумма=1342.845"), "line 14: Сумма '1342.845' has more than 2 decimal places"),
        (ONE_C.replace("Сумма=0.50", "Сумма=-0.50"), "below the least"),
        (ONE_C.replace("Сумма=0.50", "Сумма=0.50\nСумма=5"), "given twice"),
        (ONE_C.replace("КонечныйОстаток", "Остаток"), "КонечныйОстаток is missing"),
        (ONE_C.replace(f"ПолучательСчет={ACCOUNT}", "ПолучательСчет=1"), "neither from nor to"),
        (ONE_C.replace("ДатаСписано=11.03", "ДатаСписано=12.03"), "has a payment of 2025-03-12"),
        (ONE_C.replace("КонецРасчСчет", "ВсегоСписано=7\nКонецРасчСчет"), "ВсегоСписано is 7.00"),
        (ONE_C.encode("koi8-r"), "Windows, DOS, UTF-8 or UTF-16"),
        (CAMT.replace("CLBD", "CLAV"), "Bal CLBD is missing"),
        (CAMT.replace("BkToCstmrStmt", "BkToCstmrAcctRpt"), "not a camt.053"),
        (CAMT[:-30], "not well-formed"),
        (CAMT.replace("UTF-8", "nonsense"), "not well-formed"),
        (CAMT.replace("<Document", '<!DOCTYPE d [<!ENTITY a "aaaa">]><Document'), "DTD or entities"),
    ],
    ids=lambda value: value[:20] if len(value) < 80 else "",
)
def test_a_statement_that_cannot_be_trusted_is_refused_with_the_cause(content, said):
    with pytest.raises(Refused) as caught:
        read(content)
    assert said in str(caught.value)
