"""Cells that hold words: codes, names and keywords."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Generic, TypeVar

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from exchange.core.codes import MAX_CODE_LENGTH, Code, fold
from exchange.core.errors import Refused
from exchange.core.words import _

MAX_TEXT_LENGTH = 200
MAX_REASON_LENGTH = 500
SHOWN_LENGTH = 40

T = TypeVar("T")

_CODE = re.compile(r"[\w№#][\w№#./:+=()\- ]*")
_MANGLED_BY_EXCEL = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]+")
_NONE = {fold(word) for word in ("none", "нет", "не установлен")}


def shown(cell: str) -> str:
    """A cell quoted in a message: short, and with nothing that a terminal would act on."""
    return repr(cell if len(cell) <= SHOWN_LENGTH else cell[:SHOWN_LENGTH] + "…")


def is_none(cell: str) -> bool:
    return fold(cell) in _NONE


def text(cell: str, most: int = MAX_TEXT_LENGTH) -> str:
    words = " ".join(unicodedata.normalize("NFC", cell).split())
    # Of the invisible characters only the joiner of emoji is let through; others can disguise a name.
    if not words.replace("\u200d", "").isprintable() or "\ufffd" in words:
        raise Refused(_("{value} contains a control or damaged character").format(value=shown(cell)))
    if len(words) > most:
        raise Refused(_("{value} is longer than {most} characters").format(value=shown(cell), most=most))
    return words


def reason(cell: str) -> str:
    if not cell.strip():
        raise Refused(_("a reason is needed"))
    return text(cell, MAX_REASON_LENGTH)


def code(cell: str) -> Code:
    typed = Code.of(" ".join(unicodedata.normalize("NFC", cell).split()))
    if len(typed.key) > MAX_CODE_LENGTH:
        raise Refused(_("{value} is longer than {most} characters").format(value=shown(cell), most=MAX_CODE_LENGTH))
    if _MANGLED_BY_EXCEL.fullmatch(typed.key):
        raise Refused(
            _("{value} is a long number that a spreadsheet has rounded; format the column as text").format(
                value=shown(cell)
            )
        )
    if not _CODE.fullmatch(typed.key) or typed.key in ("#N/A", "#H/Д"):
        raise Refused(
            _("{value} is not a code: start with a letter or a digit, then use those and - _ . / : # + =").format(
                value=shown(cell)
            )
        )
    return typed


def email(cell: str) -> str:
    try:
        validate_email(cell)
    except ValidationError:
        raise Refused(_("{value} is not a mail address").format(value=shown(cell))) from None
    return text(cell)


class Keyword(Generic[T]):
    """Reads a column that holds one of a few words. The first spelling of each is the documented one."""

    def __init__(self, spellings: Mapping[T, Sequence[str]]) -> None:
        self._meaning = {fold(word): value for value, words in spellings.items() for word in words}
        self.choices = [words[0] for words in spellings.values()]

    def __call__(self, cell: str) -> T:
        try:
            return self._meaning[fold(" ".join(cell.replace("ё", "е").replace("Ё", "Е").split()))]
        except KeyError:
            raise Refused(
                _("{value} is not one of: {expected}").format(value=shown(cell), expected=", ".join(self.choices))
            ) from None


yes_or_no = Keyword({True: ("yes", "да", "true", "истина", "1"), False: ("no", "нет", "false", "ложь", "0")})
