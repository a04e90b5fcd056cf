"""A workbook's cell as the text that a person means by it."""

import re
from decimal import Decimal
from functools import lru_cache

from exchange.core.fields import DECIMAL_PLACES
from exchange.intake.numbers import could_be_thousands

EXCEL_DIGITS = 15
MOST_NOISE = Decimal("0.000001")

_FORMAT_PART = re.compile(r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[[^\]]*\]|_.|(?P<plain>.)', re.DOTALL)
_SHOWN_AS_TYPED = "-+()/: №"


def cell_text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    # Excel keeps 15 digits; any beyond are noise of the binary form, as in 1342.8400000000001.
    rounded = f"{cell:.{EXCEL_DIGITS}g}"
    if "e+" in rounded or not rounded[-1].isdigit():
        return rounded
    text = f"{_without_noise(Decimal(rounded)):f}"
    # A number cell has one meaning; the extra zero keeps 17.035 from looking like seventeen thousand.
    return text + "0" if could_be_thousands(text) else text


def _without_noise(value: Decimal) -> Decimal:
    """A subtraction leaves noise within the 15 digits: 50000.35 − 49900.25 is stored as 100.099999999999.

    Only a figure that is too long to have been typed is taken for that, and only if it is that near to a short one.
    """
    if len(value.as_tuple().digits) < EXCEL_DIGITS - 1 and value == round(value, DECIMAL_PLACES):
        return value
    for places in range(DECIMAL_PLACES + 1):
        if abs(value - (short := round(value, places))) < min(MOST_NOISE, Decimal(10) ** -(places + 3)):
            return short + 0
    return value


def shows_percent(number_format: str) -> bool:
    return any(part["plain"] == "%" for part in _FORMAT_PART.finditer(number_format))


@lru_cache(256)
def _pattern(number_format: str) -> tuple[tuple[bool, str], ...]:
    """Its parts, each either a digit's place or a text. Empty unless it shows a whole number with zeros or a text."""
    parts = []
    for part in _FORMAT_PART.finditer(number_format):
        plain, text = part["plain"], part["quoted"] or part["escaped"]
        if plain == ";":  # The rest is for numbers below zero.
            break
        if plain and plain not in "0#" + _SHOWN_AS_TYPED:
            return ()
        if plain or text:
            parts.append((plain in ("0", "#"), plain or text))
    has_text = any(not is_digit and text.strip() for is_digit, text in parts)
    has_digits = any(is_digit for is_digit, _text in parts)
    return tuple(parts) if has_digits and (has_text or parts.count((True, "0")) > 1) else ()


def can_spell_a_code(number_format: str) -> bool:
    """True of formats such as 000000 and "P-"0000."""
    return bool(_pattern(number_format))


@lru_cache(256)
def shown_beside(number_format: str) -> str:
    """The text that a format shows with a figure above zero, such as USD or a minus. Blank for a date's format."""
    texts = []
    for part in _FORMAT_PART.finditer(number_format):
        if part["plain"] == ";":
            break
        if (part["plain"] or "").lower() in ("d", "m", "y", "h"):
            return ""
        symbol = part[0][2:-1].partition("-")[0] if part[0].startswith("[$") else ""
        texts.append(part["quoted"] or part["escaped"] or symbol or (part[0] if part[0] in "$€₽-" else ""))
    return "".join(texts).strip()


def shows_more(number_format: str) -> bool:
    """Whether a person sees more than the number in a cell with this format."""
    return can_spell_a_code(number_format) or bool(shown_beside(number_format))


def as_shown(text: str, number_format: str) -> str:
    """A whole number as such a format shows it. Any other text is left as it is."""
    if not (text.isascii() and text.isdigit() and can_spell_a_code(number_format)):
        return text
    digits, parts, shown = text.lstrip("0"), _pattern(number_format), ""
    places_left = sum(is_digit for is_digit, _text in parts)
    for is_digit, part in reversed(parts):
        if is_digit:
            places_left -= 1
            taken = digits[-1:] if places_left else digits  # The first place takes all that do not fit.
            digits, part = digits.removesuffix(taken), taken or part.strip("#")
        shown = part + shown
    return shown
