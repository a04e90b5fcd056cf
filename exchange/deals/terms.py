"""Naming and comparing a deal's terms."""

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


def agree(one: Mapping[str, str], other: Mapping[str, str]) -> bool:
    """No term that both name has two values."""
    theirs = folded(other)
    return all(theirs.get(name, value) == value for name, value in folded(one).items())
