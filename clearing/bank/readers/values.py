"""What the formats' readers share."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TypeVar

from clearing.bank.rules import Statement, StatementEntry
from clearing.cash.importers import MAX_AMOUNT
from exchange.core.amounts import padded
from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.currencies import currency
from exchange.intake.numbers import Number, Spelling
from exchange.intake.texts import shown

MAX_TEXT_LENGTH = 2_000
MAX_PIECES = 20  # The ways of joining them grow as their square.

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
    # No format sets thousands apart, so a mark always starts the fraction.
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


def purpose(
    pieces: Sequence[str], *, width: int | None = None, goes_on: bool = False, needs_staff: bool = False
) -> dict[str, Any]:
    """An entry's `purpose`, `pieces` and `needs_staff`.

    A piece that fills the format's `width` may have been cut inside a word. So may the last, if the text
    `goes_on` elsewhere.
    """
    kept, room = [], MAX_TEXT_LENGTH
    for piece in (each for each in pieces if each):
        text = "".join(filter(str.isprintable, re.sub(r"\s+", " ", unicodedata.normalize("NFC", piece))))
        kept.append((text[:room], len(piece) == width or len(text) >= room))
        if not (room := room - len(kept[-1][0])):
            break
    texts = [text for text, _is_full in kept] + ([""] if kept and (kept[-1][1] or goes_on) else [])
    whole = words("".join(text if is_full else text + " " for text, is_full in kept))
    return {
        "purpose": whole,
        "pieces": tuple(texts) if 1 < len(texts) <= MAX_PIECES else (),
        "needs_staff": needs_staff or len(texts) > MAX_PIECES,
    }


def one_currency(stated: Iterable[str], place: str) -> str:
    """The currency that all of these spell, or blank if none is filled in."""
    found = sorted({value(currency, text, _("the currency"), place) for text in set(stated) if text.strip()})
    if found[1:]:
        raise Refused(
            _("{place} has several currencies: {currencies}").format(place=place, currencies=", ".join(found))
        )
    return found[0] if found else ""


def require_total(name: str, declared: Decimal, sign: int, entries: Sequence[StatementEntry], account: str) -> None:
    """That the payments in one direction come to what the statement says."""
    if declared != (listed := sum(abs(entry.amount) for entry in entries if entry.amount * sign > 0)):
        said = _("{name} is {declared}, but the documents of {account} come to {listed}")
        raise Refused(said.format(name=name, declared=declared, account=account, listed=listed))
