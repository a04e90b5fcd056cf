"""What both formats' readers share."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeVar

from clearing.bank.rules import Statement
from clearing.cash.importers import MAX_AMOUNT
from exchange.core.amounts import padded
from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.numbers import Number, Spelling
from exchange.intake.texts import shown

MAX_TEXT_LENGTH = 2_000

T = TypeVar("T")


@dataclass(frozen=True)
class Read:
    form: str
    statements: list[Statement]
    warnings: list[str] = field(default_factory=list)


def value(read: Callable[[str], T], text: str | None, name: str, place: str) -> T:
    if not (text and text.strip()):
        raise Refused(_("{place}: {name} is missing").format(place=place, name=name))
    try:
        return read(text.strip())
    except Refused as problem:
        raise Refused(f"{place}: {name} {problem}") from None


def amount(text: str, *, least: Decimal | int | None = None) -> Decimal:
    # Neither format sets thousands apart, so a mark always starts the fraction.
    spelling = Spelling(frozenset(text[-4:-3]) & {".", ","})
    return padded(Decimal(Number(places=2, least=least, most=MAX_AMOUNT).read(text, spelling=spelling)))


def balance(text: str) -> Decimal:
    return amount(text, least=-MAX_AMOUNT)


def bank_account(text: str) -> str:
    number = fold("".join(text.split()))
    if not re.fullmatch("[0-9A-Z./-]{4,34}", number):
        raise Refused(_("{value} is not the number of a bank account").format(value=shown(text)))
    return number


def words(*texts: str | None) -> str:
    """A payer's own text. It cannot be sent back for correction, so what is unprintable is dropped, not refused."""
    joined = " ".join(unicodedata.normalize("NFC", " ".join(filter(None, texts))).split())
    return "".join(filter(str.isprintable, joined[:MAX_TEXT_LENGTH]))
