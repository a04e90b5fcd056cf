import io
import json
from datetime import date
from decimal import Decimal

from python_calamine import CalamineWorkbook

from exchange.core.tables import WRITERS

COLUMNS = ("name", "date", "lots", "variation_margin")
ROWS = [("=1+1", date(2025, 3, 10), -3, Decimal("-1234567.80")), ('ООО "А, Б"', None, 12, Decimal("0.00"))]


def written(name):
    stream = io.BytesIO()
    WRITERS[name](stream, COLUMNS, iter(ROWS))
    return stream.getvalue()


def test_a_table_aligns_numbers_and_sets_thousands_apart():
    assert written("table").decode().splitlines() == [
        "Name        Date        Lots  Variation margin",
        "──────────  ──────────  ────  ────────────────",
        "=1+1        2025-03-10    -3     -1 234 567.80",
        'ООО "А, Б"                12              0.00',
    ]


def test_csv_keeps_a_formula_as_text_and_a_negative_number_as_a_number():
    assert written("csv").decode().splitlines()[1:] == ["'=1+1,2025-03-10,-3,-1234567.80", '"ООО ""А, Б""",,12,0.00']


def test_json_writes_amounts_as_strings():
    first = {"name": "=1+1", "date": "2025-03-10", "lots": -3, "variation_margin": "-1234567.80"}
    assert json.loads(written("json"))[0] == first


def test_xlsx_has_real_numbers_and_dates_and_no_formula():
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(written("xlsx"))).get_sheet_by_index(0)
    assert sheet.to_python()[1] == ["=1+1", date(2025, 3, 10), -3, -1234567.8]
