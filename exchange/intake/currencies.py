"""Currencies as files spell them: KZT, 398 or тенге."""

from moneyed import CURRENCIES

from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import texts

_BY_NAME = {
    fold(name): code for name, code in {"тенге": "KZT", "евро": "EUR", "бел. руб.": "BYN", "долл. США": "USD"}.items()
}


_BY_NUMBER = {
    "933": "BYN",
    "398": "KZT",
    "840": "USD",
    "978": "EUR",
    "643": "RUB",
    "810": "RUB",
    "974": "BYR",
    "156": "CNY",
}


def currency(cell: str) -> str:
    code = (_BY_NAME | _BY_NUMBER).get(fold(cell), fold(cell))
    if code not in CURRENCIES or code == "XXX":  # Which stands for no currency.
        raise Refused(_("{value} is not a currency's code, like KZT").format(value=texts.shown(cell)))
    return code
