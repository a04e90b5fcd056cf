"""Currencies as files spell them: KZT, 398 or тенге."""

import re

from moneyed import CURRENCIES

from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import texts

_NAMES = {
    "KZT": ("тенге", "казахстанский тенге", "₸"),
    "EUR": ("евро", "€"),
    "BYN": ("бел. руб.", "белорусский рубль", "белорусских рублей"),
    "USD": ("долл. США", "доллар США", "долларов США", "$"),
    "RUB": ("российский рубль", "российских рублей", "рос. руб.", "₽", "RUR", "810"),
    "BYR": ("974",),
}
_SPELT = {each.numeric: code for code, each in CURRENCIES.items() if each.numeric}
_SPELT |= {fold(name): code for code, names in _NAMES.items() for name in names}
# Only the usual ones are sought in free text, where a code such as ALL or TOP is more often a word.
_USUAL = [*_NAMES, "CNY", "GBP", "CHF", "PLN", *(n for names in _NAMES.values() for n in names if not n.isdigit())]
_IN_TEXT = re.compile(rf"(?<![^\W_])(?:{'|'.join(map(re.escape, _USUAL))})(?![^\W_])", re.IGNORECASE)


def is_currency(cell: str) -> bool:
    code = _SPELT.get(fold(cell), fold(cell))
    return code in CURRENCIES and code != "XXX"  # Which stands for no currency.


def currency(cell: str) -> str:
    if not is_currency(cell):
        raise Refused(_("{value} is not a currency's code, like KZT").format(value=texts.shown(cell)))
    return _SPELT.get(fold(cell), fold(cell))


def currencies_in(text: str) -> set[str]:
    """The codes of those that a title or a remark names."""
    return {currency(found) for found in _IN_TEXT.findall(text) if is_currency(found)}
