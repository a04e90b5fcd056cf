"""Money in and money out, as accountants' tables mark them. Credit is into the member's account."""

from decimal import Decimal
from typing import Any

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.header import Column, Layout
from exchange.intake.texts import Keyword

_IN = (
    "credit",
    "кредит",
    "к",
    "кт",
    "кр",
    "c",
    "cr",
    "crdt",
    "+",
    "in",
    "приход",
    "поступление",
    "зачисление",
    "пополнение",
    "взнос",
    "ввод",
    "входящий",
    "deposit",
)
_OUT = (
    "debit",
    "дебет",
    "д",
    "дт",
    "дб",
    "d",
    "dr",
    "db",
    "dbit",
    "-",
    "out",
    "расход",
    "списание",
    "выплата",
    "вывод",
    "исходящий",
    "withdrawal",
)
DIRECTION = Keyword({1: _IN, -1: _OUT})

_MARKER = Column(
    "direction",
    DIRECTION,
    (
        "дебет/кредит",
        "кредит/дебет",
        "д/к",
        "к/д",
        "дт/кт",
        "кт/дт",
        "приход/расход",
        "направление",
        "направление платежа",
        "тип операции",
        "вид операции",
        "операция",
        "признак",
        "признак д/к",
        "знак",
        "сторона",
        "debit/credit",
        "credit/debit",
        "d/c",
        "dr/cr",
        "cr/dr",
        "in/out",
        "CdtDbtInd",
        "sign",
        "side",
    ),
    loose=True,
)
_CREDIT = ("кредит", "кт", "приход", "поступление", "поступило", "зачисление", "зачислено", "money in", "paid in", "in")
_DEBIT = ("дебет", "дт", "расход", "списание", "списано", "money out", "paid out", "out")


def with_directions(layout: Layout) -> tuple[Layout, ...]:
    """A layout with a signed `amount`, and the same with a marker column and with two columns of amounts."""
    (amount,) = (column for column in layout.columns if column.name == "amount")
    others = tuple(column for column in layout.columns if column is not amount)

    def side(name: str, titles: tuple[str, ...], by: str, *of: str) -> Column:
        spelt = (
            *titles,
            *(f"сумма {title}" for title in titles),
            *(f"сумма {title}" for title in of),
            f"сумма по {by}",
            f"оборот по {by}",
            f"{name} amount",
        )
        return Column(name, amount.reader, spelt, amount.units, may_be_blank=True, loose=True)

    whole = Column("amount", amount.reader, amount.titles, amount.units, optional=True, loose=True)
    return (
        layout,
        Layout((*layout.columns, _MARKER)),
        Layout(
            (
                *others,
                whole,
                side("debit", _DEBIT, "дебету", "дебета", "расхода", "списания"),
                side("credit", _CREDIT, "кредиту", "кредита", "прихода", "поступления", "зачисления"),
            )
        ),
    )


class Signs:
    """Turns one file's rows, in any of those layouts, into rows whose direction is the sign of `amount`."""

    def __init__(self) -> None:
        self._debits_are_negative: bool | None = None

    def __call__(self, values: dict[str, Any]) -> dict[str, Any]:
        amount: Decimal | None = values["amount"]
        if "direction" in values:
            self._check(sign := values.pop("direction"), values["amount"])
            return values | {"amount": sign * abs(values["amount"])}
        if "debit" not in values:
            return values
        debit, credit = (values.pop(name) or Decimal(0) for name in ("debit", "credit"))
        if (debit and credit) or min(debit, credit) < 0:
            raise Refused(_("just one of debit and credit must hold an amount, and it must be above zero"))
        if amount and amount not in (credit - debit, credit + debit):
            raise Refused(_("its amount is not the one under debit or credit"))
        return values | {"amount": credit - debit}

    def _check(self, sign: int, amount: Decimal) -> None:
        if sign > 0 > amount:
            raise Refused(_("it is marked as money in, but its amount is below zero"))
        if sign < 0 and self._debits_are_negative is None:
            self._debits_are_negative = amount < 0
        # To an accountant, a debit of −400 among debits above zero takes one of them back.
        if sign < 0 and self._debits_are_negative != (amount < 0):
            raise Refused(
                _("some debits are above zero and some below, so one may be a reversal. Give that as a credit")
            )
