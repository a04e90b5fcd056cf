"""Naming and comparing a deal's terms."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import texts

MAX_TERMS = 20
KNOWN_TERMS = {
    "basis": ("базис поставки", "базис"),
    "delivery": ("срок поставки", "условия поставки"),
    "payment": ("условия оплаты", "оплата"),
    "quotation": ("котировка",),  # The price is then a premium to it.
}
_WORD = re.compile(r"[^\W\d_]+|(?:(?<!\w)[+-])?\d+(?:[.,]\d+)?|[%<>≤≥±]")
_LATIN = "A B V G D E E ZH Z I Y K L M N O P R S T U F KH TS CH SH SHCH _ Y _ E YU YA".replace("_", "").split(" ")
_TRANSLITERATION = str.maketrans(dict(zip("АБВГДЕЁЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯ", _LATIN, strict=True)))
_BY_TITLE = {fold(title): name for name, titles in KNOWN_TERMS.items() for title in (name, *titles)}


@dataclass(frozen=True)
class Term:
    name: str
    value: str

    def __str__(self) -> str:
        return f"{self.name}={self.value}"


def term_name(title: str) -> str:
    return _BY_TITLE.get(fold(title), title.lower())


def read_term(text: str) -> Term:
    """With a blank value, it stands for deals that lack the term."""
    name, mark, value = (part.strip() for part in text.partition("="))
    if not (name and mark):
        raise Refused(_("{value} is not a term; write it as basis=FCA").format(value=texts.shown(text)))
    return Term(term_name(texts.text(name)), texts.text(value))


def folded(terms: Iterable[Term] | Mapping[str, str]) -> dict[str, str]:
    pairs = terms.items() if isinstance(terms, Mapping) else ((term.name, term.value) for term in terms)
    return {fold(term_name(name)): fold(value) for name, value in pairs}


def words_of(value: str) -> list[str]:
    """Without case or punctuation, and in Latin letters. A number keeps its sign, its decimals and its percent."""

    def latin(word: str) -> str:
        return fold(word) if fold(word).isascii() else fold(word.upper().translate(_TRANSLITERATION))

    return [latin(word).replace(",", ".") for word in _WORD.findall(unicodedata.normalize("NFKC", value))]


def loose(value: str) -> str:
    """One spelling for "FCA Minsk", "fca, Minsk." and "FCA Минск"."""
    return "".join(word if word.isalpha() else f" {word} " for word in words_of(value))


def agree(one: Mapping[str, str], other: Mapping[str, str]) -> bool:
    """No term that both name has two values."""
    theirs = {fold(term_name(name)): loose(value) for name, value in other.items()}
    return all(theirs.get(fold(term_name(name)), loose(value)) == loose(value) for name, value in one.items())
