from datetime import UTC, date, datetime, time
from decimal import Decimal

import pytest

from exchange.core.errors import Refused
from exchange.intake import dates, texts
from exchange.intake.numbers import Number, Spelling

MONEY, FIGURE, WHOLE = Number(places=2, least=-(10**9)), Number(), Number(places=0)


def read(column, cell, others=(), comma_is_free=True):
    return column.read(cell, spelling=Spelling.of(others, comma_is_free=comma_is_free))


@pytest.mark.parametrize(
    "cell",
    [
        "1342.84",
        "1342,84",
        "1 342,84",
        "1\u00a0342,84",
        "1\u202f342,84",
        "1,342.84",
        "1.342,84",
        "1'342.84",
        "1.34284E+03",
    ],
)
def test_spellings_of_a_number(cell):
    assert read(MONEY, cell) == Decimal("1342.84")
    assert read(MONEY, "\u2212" + cell) == Decimal("-1342.84")


@pytest.mark.parametrize(
    "cell", ["NaN", "Infinity", "#Н/Д", "12 USD", "1 34,5", "1,2,3", "1_000", "١٢", "1e999", "--1"]
)
def test_what_is_not_a_number_is_refused(cell):
    with pytest.raises(Refused, match="is not a number"):
        read(MONEY, cell)


@pytest.mark.parametrize(
    ("column", "cell", "others", "expected"),
    [
        (FIGURE, "17,035", [], "17.035"),
        (FIGURE, "17.035", [], "17.035"),
        (WHOLE, "137,000", ["1 342,84"], "137"),
        (MONEY, "1.500", ["20.25"], "1.5"),
        (WHOLE, "1 000", [], "1000"),
        (WHOLE, "1,000,000", [], "1000000"),
    ],
)
def test_three_decimals_are_read_by_the_rest_of_the_file(column, cell, others, expected):
    assert read(column, cell, others) == Decimal(expected)


@pytest.mark.parametrize(
    ("column", "cell", "others", "comma_is_free"),
    [
        (MONEY, "1,500", [], True),
        (WHOLE, "1.000", [], True),
        (FIGURE, "1,342", ["1342.84"], True),
        (FIGURE, "1.342", ["17,04"], True),
        (FIGURE, "1,342", [], False),
        (FIGURE, "1,342", ["1.5", "2,5"], True),
    ],
)
def test_a_number_that_could_mean_two_things_is_refused(column, cell, others, comma_is_free):
    with pytest.raises(Refused, match="could mean"):
        read(column, cell, others, comma_is_free)


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [
        (WHOLE, "1.5", "not a whole number"),
        (WHOLE, "0", "above zero"),
        (MONEY, "10.0051", "more than 2 decimal places"),
        (FIGURE, "1e30", "above the most allowed"),
        (MONEY, "-1e30", "below the least allowed"),
    ],
)
def test_a_number_out_of_its_columns_range_is_refused(column, cell, said):
    with pytest.raises(Refused, match=said):
        read(column, cell)


@pytest.mark.parametrize(
    "cell",
    [
        *("2018-04-14", "14.04.2018", "14.4.18", "2018/04/14", "20180414", "14/04/2018", "4/14/2018"),
        *("14.04.2018 0:00:00", "2018-04-14T00:00:00", "14 апреля 2018 г.", "14 Apr 2018", "14-APR-2018"),
    ],
)
def test_spellings_of_a_date(cell):
    assert dates.day(cell) == date(2018, 4, 14)


@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ("03/04/2018", "could be day first or month first"),
        ("43204", "is not a date"),
        ("31.04.2018", "not a day of the calendar"),
        ("14.04.0218", "outside the years"),
        ("2018-04-14T23:30:00Z", "is not a date"),
    ],
)
def test_a_doubtful_date_is_refused(cell, said):
    with pytest.raises(Refused, match=said):
        dates.day(cell)


def test_a_moment_is_in_minsk_unless_it_names_its_zone():
    moment = datetime(2025, 3, 17, 14, tzinfo=UTC)
    for cell in ("17.03.2025 17:00", "2025-03-17T14:00:00Z", "2025-03-17 15:00+01:00"):
        assert dates.moment_or_time(cell) == moment
    assert dates.moment_or_time("9:05") == time(9, 5)
    for cell in ("24:00", "12:60", "2025-03-17", "2025-03-17 15:00+99:00"):
        with pytest.raises(Refused):
            dates.moment_or_time(cell)


def test_a_code_is_the_same_in_any_case_and_with_cyrillic_twins():
    assert texts.code("m1-h") == texts.code("М1–Н") == texts.code("M1-H") != texts.code("M1-C")
    assert str(texts.code("m1-h")) == "m1-h"


@pytest.mark.parametrize("cell", ["=1+1", "a\\b", "A\x00", "1,23457E+15", "1.2e+17", "#N/A", "#Н/Д", "#REF!", "x" * 65])
def test_what_cannot_be_a_code_is_refused(cell):
    with pytest.raises(Refused):
        texts.code(cell)


def test_a_name_is_tidied_and_a_control_character_is_refused_without_being_echoed():
    assert texts.text("Не\u0308ман\u00a0 Капитал\n") == "Нёман Капитал"
    with pytest.raises(Refused, match="control") as caught:
        texts.text("\x1b[31mRed")
    assert "\x1b" not in str(caught.value)
