"""A workbook is read as the person who saved it sees it."""

import io
from datetime import date

import pytest
import xlsxwriter
import xlwt

from exchange.core.errors import Refused
from exchange.intake.cells import as_shown, cell_text
from tests.support import GOLD, MON

HEADER, DAY = ["reference", "date", "account", "amount"], date.fromisoformat(MON)


def xlsx(*sheets, hidden_sheet=None, hidden_row=None, hidden_column=None, merged=None):
    """A cell is a value, or a value and its number format."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd.mm.yyyy"}) as book:
        for place, rows in enumerate(sheets):
            sheet = book.add_worksheet(f"Лист{place + 1}")
            if merged:
                sheet.merge_range(1, merged, 2, merged, "")
            for line, column, value, shown in cells_of(rows):
                sheet.write(line, column, value, book.add_format({"num_format": shown}) if shown else None)
            sheet.hide() if place == hidden_sheet else sheet.activate()
            if hidden_row:
                sheet.set_row(hidden_row - 1, options={"hidden": True})
            if hidden_column is not None:
                sheet.set_column(hidden_column, hidden_column, options={"hidden": True})
    return stream.getvalue()


def xls(*sheets, hidden_sheet=None, hidden_row=None, hidden_column=None, merged=None):
    book, stream = xlwt.Workbook(), io.BytesIO()
    for place, rows in enumerate(sheets):
        sheet = book.add_sheet(f"Лист{place + 1}")
        for line, column, value, shown in cells_of(rows):
            sheet.write(line, column, value, xlwt.easyxf(num_format_str=shown or "General"))
        if merged:
            sheet.merged_ranges.append((1, 2, merged, merged))
        sheet.visibility = int(place == hidden_sheet)
        if hidden_row:
            sheet.row(hidden_row - 1).hidden = True
        if hidden_column is not None:
            sheet.col(hidden_column).hidden = True
    book.save(stream)
    return stream.getvalue()


def cells_of(rows):
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            yield line, column, *(cell if isinstance(cell, tuple) else (cell, "dd.mm.yyyy" if cell == DAY else None))


@pytest.fixture(params=[xlsx, xls])
def book(request):
    return request.param


def stored(market):
    return [(reference, amount) for reference, _account, amount in market.payments()]


def test_a_code_has_its_shown_zeros_and_an_amount_loses_its_noise(market, book):
    market.rows("cash", f"000123,{MON},A,5")
    rows = [[(123, "000000"), DAY, "A", 5], [(7, '"П-"000'), DAY, "A", (50000.35 - 49900.25, "#,##0.00")]]
    outcome = market.load("cash", book([HEADER, *rows]))
    assert (outcome.skipped, stored(market)) == (1, [("000123", "5.00"), ("П-007", "100.10")])


def test_a_format_never_rounds_an_amount(market, book):
    with pytest.raises(Refused, match=r"row 2: amount .*decimal"):
        market.load("cash", book([HEADER, ["P1", DAY, "A", (100.104, "0.00")]]))


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (0.1 + 0.2, "0.3"),
        (1000000.01 - 1000000, "0.01"),
        (987654321.15 - 987654320.10, "1.05"),
        (3.21987654, "3.21987654"),
        (999999999999.99, "999999999999.99"),
        (1 / 3, "0.333333333333333"),
    ],
)
def test_only_noise_is_dropped(number, text):
    assert cell_text(number) == text


@pytest.mark.parametrize(
    ("digits", "number_format", "shown"),
    [("1234567", "0000", "1234567"), ("12", r"00\-000", "00-012"), ("0", "000", "000"), ("5", "000;-0", "005")],
)
def test_a_whole_number_is_shown_by_its_format(digits, number_format, shown):
    assert as_shown(digits, number_format) == shown


def test_a_hidden_table_is_refused_and_other_hidden_things_are_named(market, book):
    table = [HEADER, ["P1", DAY, "A", 5], ["P2", DAY, "A", 7]]
    with pytest.raises(Refused, match="sheet 'Лист1' holds such a table, but is hidden"):
        market.load("cash", book(table, [["Итого", 12]], hidden_sheet=0))
    assert market.load(
        "cash", book(table, [["Справочник"]], hidden_sheet=1, hidden_row=3, hidden_column=0)
    ).warnings == [
        "Hidden sheets are not read: 'Лист2'.",
        "Hidden columns are read too: 'reference'.",
        "Hidden or filtered rows are read too (1): 3.",
    ]
    assert stored(market) == [("P1", "5.00"), ("P2", "7.00")]


def test_a_merged_cell_gives_each_row_what_it_shows_but_a_merged_amount_is_refused(market, book):
    table = [HEADER, ["P1", DAY, "A", 5], ["P2", DAY, "C", 7]]
    with pytest.raises(Refused, match="rows 2 and 3 share a merged figure"):
        market.load("cash", book(table, merged=3))
    assert market.load("cash", book(table, [["P3"]], merged=2)).warnings == ["Other sheets are not read: 'Лист2'."]
    assert market.payments() == [("P1", "A", "5.00"), ("P2", "A", "7.00")]


def test_an_amount_that_is_shown_in_another_currency_or_as_a_debit_is_refused(market, book):
    for shown in ("#,##0.00 [$USD]", "[$$-409]#,##0.00", "-#,##0.00", '#,##0.00" Дт"'):
        with pytest.raises(Refused, match="row 2 shows"):
            market.load("cash", book([HEADER, ["P1", DAY, "A", (400, shown)]]))
    market.load("cash", book([HEADER, ["P1", DAY, "A", (400, r"_-* #,##0.00\ [$Br-423]_-;\-* #,##0.00")]]))
    assert stored(market) == [("P1", "400.00")]


def test_a_formula_counts_by_its_stored_value_and_is_refused_without_one(market):
    def with_formula(value):
        stream = io.BytesIO()
        with xlsxwriter.Workbook(stream) as book:
            sheet = book.add_worksheet()
            sheet.write_row(
                0, 0, ["trade_id", "date", "series", "price", "quantity", "buyer", "seller", "market_maker"]
            )
            sheet.write_row(1, 0, ["T1", MON, GOLD, 2000, 1, "A", "C"])
            sheet.write_formula("H2", '="buyer"', value=value)
        return stream.getvalue()

    for missing in ("", 0):  # A program that cannot calculate stores nothing, or a zero.
        with pytest.raises(Refused, match="cell H2 holds a formula with no stored value"):
            market.load("trades", with_formula(missing))
    market.rows("market-makers", f"M1,GOLD,{MON},")
    market.load("trades", with_formula("buyer"))
    assert market.one("trades")["market_maker"] == "buyer"


def test_a_damaged_xls_is_refused(market):
    with pytest.raises(Refused, match="damaged or has a password"):
        market.load("cash", xls([HEADER, ["P1", DAY, "A", 5]])[:700])
