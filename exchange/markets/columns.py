"""Columns that name a market, a group or a currency, in whichever kind of file."""

import re

from moneyed import CURRENCIES

from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import texts
from exchange.intake.header import Column
from exchange.intake.numbers import Number

_BY_NAME = {
    fold(name): code for name, code in {"тенге": "KZT", "евро": "EUR", "бел. руб.": "BYN", "долл. США": "USD"}.items()
}
_BY_NUMBER = {"933": "BYN", "398": "KZT", "840": "USD", "978": "EUR", "643": "RUB", "156": "CNY"}


def currency(cell: str) -> str:
    code = (_BY_NAME | _BY_NUMBER).get(fold(cell), fold(cell))
    if code not in CURRENCIES or code == "XXX":  # Which stands for no currency.
        raise Refused(_("{value} is not a currency's code, like KZT").format(value=texts.shown(cell)))
    return code


def country(cell: str) -> str:
    if not re.fullmatch("[A-Z]{2}", code := fold(cell)):
        raise Refused(_("{value} is not a country's two-letter code, like KZ").format(value=texts.shown(cell)))
    return code


MARKET = Column(
    "market",
    texts.Keyword({"oil": ("oil", "нефтепродукты"), "plywood": ("plywood", "фанера"), "coal": ("coal", "уголь")}),
    ("рынок",),
)
GROUP = Column("group", texts.code, ("товарная группа", "группа"))
CURRENCY = Column("currency", currency, ("валюта", "код валюты"))
SHARE = Number(places=2, most=100)
EXCHANGE_SHARE = Column("exchange_share", SHARE, ("биржевая доля",), ("%",), optional=True)
