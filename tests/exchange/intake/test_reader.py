import io
import zipfile
from datetime import date, time

import pytest
import xlsxwriter

from exchange.core.errors import Refused
from exchange.intake import reader
from tests.support import GOLD, MON

CLEAN = """\
trade_id,date,series,price,quantity,buyer,seller,market_maker,time
T1,2025-03-10,GOLD-03-2025,2001.84,1200,A,C,seller,10:30:00
T2,2025-03-11,SILV-03-2025,299.50,2,D,B,,
"""
RUSSIAN = """\
Реестр сделок за март;;;;;;;;
;;;;;;;;
№ сделки;ДАТА;Серия;Цена, USD;Кол-во;Покупатель;Продавец;Маркет-мейкер;Время
T1;10.03.2025;gold-3-25;2\u00a0001,84;1 200;a;С;Продавец;10:30

T2;11.03.2025 0:00:00;SILV-03-2025;299,5;2,000;d;b;;
;;;;;;;;
"""
STORED = [
    ["T1", "2025-03-10", "GOLD-03-2025", "2001.84", "1200", "A", "C", "seller", "10:30:00", ""],
    ["T2", "2025-03-11", "SILV-03-2025", "299.50", "2", "D", "B", "", "", ""],
]


def workbook(*sheets, change=None, percent=None):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd.mm.yyyy"}) as book:
        clock = book.add_format({"num_format": "hh:mm"})
        for rows in sheets:
            sheet = book.add_worksheet()
            for line, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(line, column, cell, clock if isinstance(cell, time) else None)
        if percent:
            sheet.write(percent, 2, book.add_format({"num_format": "0.000%"}))
        if change:
            change(sheet)
    return stream.getvalue()


SHEET = [
    [],
    [None, *CLEAN.splitlines()[0].split(",")],
    [None, "T1", date(2025, 3, 10), GOLD, 2001.8400000000001, 1200, "A", "C", "seller", time(10, 30)],
    [None, "T2", date(2025, 3, 11), "SILV-03-2025", "299,50", 2.0, "D", "B"],
]
FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "spaces after commas": CLEAN.replace(",", ", ").encode(),
    "sep line": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "columns reversed": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()).encode(),
    "trailing separator": CLEAN.replace("\n", ",\n").encode(),
    "Russian UTF-8": RUSSIAN.encode(),
    "Russian cp1251": RUSSIAN.encode("cp1251"),
    "Unicode text": RUSSIAN.replace(";", "\t").encode("utf-16"),
    "UTF-16 with no mark": RUSSIAN.encode("utf-16-be"),
    "workbook": workbook([["Notes"]], [], SHEET),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_clean_result(market, form):
    market.load("trades", FORMS[form])
    assert [list(row.values()) for row in market.report("trades")] == STORED
    assert market.load("trades", CLEAN).skipped == 2


def rezipped(change, part="sheet1.xml", sheet=SHEET):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(sheet))) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith(part) else old.read(name))
    return stream.getvalue()


def with_parts(count):
    stream = io.BytesIO(workbook(SHEET))
    with zipfile.ZipFile(stream, "a") as archive:
        for number in range(count):
            archive.writestr(str(number), "")
    return stream.getvalue()


REFUSED = {
    "the file is empty": lambda: b"",
    "no header was found": lambda: b"a,b\n1,2\n",
    "the header in row 1 lacks price": lambda: CLEAN.replace("price", "cost").encode(),
    "columns 'price', 'Цена' all mean price": lambda: CLEAN.replace("time", "Цена").encode(),
    "column 'market_makr' looks like market_maker": lambda: CLEAN.replace("market_maker", "market_makr").encode(),
    "column 'Сторона маркет-мейкера' looks": lambda: CLEAN.replace("market_maker", "Сторона маркет-мейкера").encode(),
    "the header in row 3 lacks price": lambda: RUSSIAN.replace("Цена, USD", "Цена, BYN").encode(),
    "row 2: it has more cells than the header": lambda: CLEAN.replace("10:30:00", "10:30:00,").encode(),
    "sheet 'Sheet2': the header in row 2 lacks price": lambda: workbook(
        SHEET, SHEET, change=lambda s: s.write("E2", "prise")
    ),
    "cell F3 is formatted as a percentage": lambda: workbook(SHEET, percent="F3"),
    "row 3 cannot be split into cells": lambda: CLEAN.replace("T2", '"T2').encode(),
    "row 2: '10:30:00' stands under no column": lambda: CLEAN.replace("2001.84", "2001,84").encode(),
    "line 4 is not valid UTF-8": lambda: RUSSIAN.encode().replace(b"T1", b"T\xe9"),
    "does not read as Russian": lambda: RUSSIAN.encode("cp866"),
    "Save it as CSV UTF-8": lambda: RUSSIAN.replace("№", "N").encode("koi8-r"),
    "line 1 is not valid UTF-8": lambda: ("Сделки\n" + CLEAN).encode("gbk"),
    "is not valid UTF-16": lambda: RUSSIAN.encode("utf-16")[:-1],
    "a line is over 1 MB": lambda: b"x" * (3 << 20),
    "damaged or has a password": lambda: b"\xd0\xcf\x11\xe0" + bytes(600),
    "the workbook is damaged": lambda: workbook(SHEET)[:-200],
    "each hold such a table": lambda: workbook(SHEET, SHEET),
    "cell I4 holds a formula error": lambda: workbook(
        SHEET, change=lambda s: s.write_formula("I4", "=NA()", None, "#N/A")
    ),
    "spans more than": lambda: workbook(SHEET, change=lambda sheet: sheet.write("XFD1048576", 1)),
    "unpacks to more than": lambda: rezipped(lambda xml: xml + b" " * (129 << 20)),
    "is packed more than 100 times": lambda: rezipped(
        lambda xml: xml.replace(b"<sheetData>", b"<sheetData>" + b"<row/>" * 10**6)
    ),
    "has more than 2000 parts": lambda: with_parts(2_000),
    "spans more than 5000000": lambda: rezipped(
        lambda xml: xml.replace(
            b"</sheetData>", b'<row r="999999">' + b"<c/>" * 9_999 + b"<c><v>1</v></c></row></sheetData>"
        )
    ),
    "the workbook spans": lambda: rezipped(
        lambda xml: xml.replace(b'uniqueCount="', b'uniqueCount="9999999999'), "Strings.xml"
    ),
    "unpacks to more than 128 MB": lambda: workbook([["x" * 32_000] * 100] * 50),
    "declares XML entities": lambda: rezipped(
        lambda xml: xml.replace(b"<worksheet", b'<!DOCTYPE a [<!ENTITY e "x">]><worksheet')
    ),
}


@pytest.mark.parametrize("said", REFUSED)
def test_a_file_that_could_be_misread_is_refused_with_its_cause(market, said):
    with pytest.raises(Refused) as caught:
        market.load("trades", REFUSED[said]())
    assert said in str(caught.value)
    assert str(caught.value).startswith("trades.csv")
    assert str(caught.value).endswith("Nothing was imported.")
    assert market.report("trades") == []


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("w+b") as file:
        file.truncate((reader.MAX_FILE_MB << 20) + 1)
        with pytest.raises(Refused, match="larger than 1024 MB"):
            reader.read_table(file, [])


def test_rows_are_numbered_as_a_spreadsheet_shows_them(market):
    with pytest.raises(Refused, match="row 6: account ZZ is unknown"):
        market.load("trades", RUSSIAN.replace(";d;", ";ZZ;").encode())
    with pytest.raises(Refused, match="row 4: account ZZ is unknown"):
        market.load("trades", workbook(SHEET, change=lambda sheet: sheet.write("G4", "ZZ")))


def test_a_number_cell_with_three_decimals_is_not_taken_for_thousands(market):
    market.load(
        "fixings", workbook([["date", "asset", "price"], [MON, "SILV", 29.035], ["11.03.2025", "SILV", "29,5"]])
    )
    assert market.column("fixings", "price") == ["29.035", "29.50"]


def test_a_short_cp1251_file_keeps_its_belarusian_letters(empty):
    empty.load("accounts", 'Участник;Наименование;Счёт;Тип\nM9;ААТ "Дзвiна Інвест";M9-H;Собственный'.encode("cp1251"))
    assert empty.one("accounts")["member_name"] == 'ААТ "Дзвiна Інвест"'


def test_a_column_that_is_not_read_is_mentioned(market):
    assert market.load("rates", f"date,rate,comment\n{MON},3,x").warnings == ["Columns not read: 'comment'."]
