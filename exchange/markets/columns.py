"""Columns that name a market, a group or a currency, in whichever kind of file."""

import re

from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import texts
from exchange.intake.currencies import currency
from exchange.intake.header import Column
from exchange.intake.numbers import Number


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
