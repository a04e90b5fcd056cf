"""What a row means does not hang on a column that is not read, on lost zeros, or on its being the first."""

import pytest

from exchange.core.errors import Refused
from tests.support import GOLD, MON, TUE


def cash(titles, *cells):
    rows = (f"P{number};{MON};A;{cell}" for number, cell in enumerate(cells))
    return "\n".join([f"Номер платежа;Дата;Счёт;{titles}", *rows])


@pytest.mark.parametrize(
    "content",
    [
        cash("Сумма;Дебет/Кредит", "1000;Кредит", "400;Дебет"),
        cash("Д/К;Сумма", "К;1000", "Д;400"),
        cash("Сумма;Тип операции", "1000;поступление", "-400;списание"),
        cash("amount;Dr/Cr", "1000;CR", "400;DR"),
        cash("Сумма;Знак", "1000;+", "400;-"),
        cash("Дебет;Кредит", ";1000", "400;"),
        cash("Приход;Расход", "1 000,00;0,00", "0,00;400,00"),
        cash("Сумма;Сумма по дебету;Сумма по кредиту", "1000;;1000", "400;400;"),
        cash("Сумма", "+1000", "(400)"),
        cash("Сумма", "1000", "400-"),
        cash("Сумма расхода;Сумма прихода", "-;1000", "400;—"),
        cash("Сумма;Назначение;Кредитная организация", "1000;Взнос;Банк", "-400;Возврат средств;-"),
        cash("Сумма;Статус;Вал.;Комментарий", "1000;Проведён;BYN;март", "−400;;933;"),
    ],
    ids=lambda content: content.partition("\n")[0].partition("Счёт;")[2],
)
def test_money_in_and_out_is_read_in_its_usual_spellings(market, content):
    market.load("cash", content)
    assert [amount for *_whose, amount in market.payments()] == ["1000.00", "-400.00"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (cash("Сумма;Д/К", "400;"), "row 2: Д/К is empty"),
        (cash("Сумма;Д/К", "400;сторно"), "row 2: Д/К 'сторно' is not one of"),
        (cash("Сумма;Д/К", "-400;К"), "marked as money in, but its amount is below zero"),
        (cash("Дебет;Кредит", "400;1000"), "just one of debit and credit"),
        (cash("Дебет;Кредит", "-400;"), "just one of debit and credit"),
        (cash("Сумма;Дебет;Кредит", "500;400;"), "not the one under debit or credit"),
        (cash("Сумма;Расход", "400;400"), "'Расход' is not read, but looks like a debit"),
        (cash("Сумма;Графа 5", "1000;приход", "400;расход"), "'Графа 5' is not read, but looks like a debit"),
        (cash("Сумма;Д/К", "400;Д", "-400;Д"), "row 3: some debits are above zero and some below"),
        *(
            (cash("Сумма;Тип", f"400;{kind}"), "looks like a debit")
            for kind in ("Исходящий", "OUT", "-", "Вывод средств")
        ),
        *((cash("Сумма;Ед.", f"400;{unit}"), "looks like a currency") for unit in ("$", "долл. США", "тыс. руб.")),
        *(
            (f"{title}\n" + cash("Сумма", "400"), "row 1 shows")
            for title in ("Валюта: USD", "Реестр, тыс. руб.", ";;;Расход")
        ),
        (cash("Сумма;Проведён", "1;Да", "400;"), "row 3: column 'Проведён'"),
        (cash("Сумма;IsCancelled", "400;1"), "looks like a status"),
        (cash("Сумма;Примечание", "400;Платёж отменён"), "looks like a status"),
        (cash("Сумма;Вал.", "400;USD"), "USD"),
        (cash("Сумма;Ед.", "400;EUR"), "looks like a currency and holds 'EUR'"),
        (cash("Сумма;Статус", "1;Проведён", "400;Отклонён"), "row 3: column 'Статус' .* holds 'Отклонён'"),
        (cash("Сумма;Примечание", "1;март", "400;отменён"), "row 3: column 'Примечание' .* looks like a status"),
    ],
    ids=lambda each: each[-25:],
)
def test_a_row_whose_meaning_is_in_doubt_is_refused(market, content, cause):
    with pytest.raises(Refused, match=cause):
        market.load("cash", content)
    assert market.payments() == []


def test_a_cancelled_trade_far_down_a_file_is_refused_and_confirming_takes_the_column_as_a_remark(market):
    rows = [f"T{n},{MON},{GOLD},2000,1,A,C,{'cancelled' if n == 6_000 else 'done'}" for n in range(6_001)]
    content = "\n".join(["trade_id,date,series,price,quantity,buyer,seller,status", *rows])
    with pytest.raises(Refused, match="row 6002: column 'status' is not read"):
        market.load("trades", content)
    assert market.load("trades", content, confirm=True).added == 6_001


def test_a_deposit_marked_as_a_debit_is_taken_out(goods):
    goods.deposit("M1", "1000")
    goods.load("deposits", f"reference;date;member;amount;currency;Д/К\nK2;{TUE};M1;400;KZT;Д")
    assert goods.one("collateral", member="M1")["free_collateral"] == "600.00"


@pytest.mark.parametrize(("first", "then"), [("000123", "123"), ("123", "000123")])
@pytest.mark.parametrize(
    ("kind", "rest"), [("cash", "A,5"), ("trades", f"{GOLD},2000,1,A,C"), ("deposits", "M1,5,KZT")]
)
def test_a_row_that_differs_only_in_leading_zeros_is_a_likely_repeat(market, kind, rest, first, then):
    market.rows(kind, f"{first},{MON},{rest}")
    assert f"{then} looks like a repeat of {first}" in market.refusal(kind, f"{then},{MON},{rest}")
    assert market.rows(kind, f"{then},{MON},{rest}", confirm=True).added == 1


@pytest.mark.parametrize(
    ("kind", "rows"),
    [
        ("rates", [f"{MON},19979"]),  # In the roubles of before July 2016.
        ("rates", [f"{MON},0.3125"]),  # Dollars for a rouble.
        ("rates", [f"{MON},32000", f"{TUE},32010"]),  # Neighbours that agree with each other.
        ("fixings", [f"{MON},GOLD,93.50"]),  # For a gram.
        ("fixings", [f"{MON},SILV,2910.20"]),  # Gold's.
    ],
)
def test_the_first_rate_or_fixing_must_be_plausible_or_confirmed(empty, kind, rows):
    assert "is outside the usual range" in empty.refusal(kind, *rows)
    assert empty.rows(kind, *rows, confirm=True).added == len(rows)


def test_another_currencys_rate_is_not_taken_for_the_dollars(empty):
    for content in (f"Дата;Курс;Инструмент\n{MON};3,55;EUR/BYN_TOD", f"Курс евро\nДата;Курс\n{MON};3,55"):
        with pytest.raises(Refused, match=r"EUR/BYN_TOD|Курс евро"):
            empty.load("rates", content)
    assert empty.load("rates", f"Курс доллара США, BYN\nДата;Курс;Валюта\n{MON};3,25;1 USD").added == 1


def test_a_name_in_two_alphabets_is_read_from_cp1251(empty):
    empty.load("accounts", "member;member_name;account;kind\nM1;ООО «БелTrade»;A;house".encode("cp1251"))
    assert empty.one("accounts")["member_name"] == "ООО «БелTrade»"
