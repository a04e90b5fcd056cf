"""Whether a price is on a corridor's terms (Regulation on the price corridor, clauses 4.2 and 5.3).

Only a value that is known to be another one escapes a corridor. A slip of the pen, a blank or a made-up value does not.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.corridors.models import TermChoice
from exchange.deals.terms import loose, term_name, words_of
from exchange.intake.texts import is_none, shown

MOST_NAMED = 10  # Of the choices, in a refusal.

# A reviewer's: for `Unmatched.key`, the choice that it means; blank for none of them; None if it stays in doubt.
Readings = Mapping[str, str | None]


def is_blank(text: str) -> bool:
    """People type a dash, or "none", in a field that does not apply."""
    return not loose(text) or is_none(text.strip(" .")) or loose(text) in ("NA", "NO")


@dataclass(frozen=True)
class Unmatched:
    """A term of an order that matches none of its choices."""

    term: str
    text: str
    choices: list[str]

    @property
    def key(self) -> str:
        return f"{self.term}={self.text}"


class Choices:
    """A market's lists of terms, read once. The values that corridors name are known too, listed or not."""

    def __init__(self, market_id: int, named: Iterable[Mapping[str, str]] = ()) -> None:
        self._listed: dict[str, dict[str, TermChoice]] = defaultdict(dict)
        for row in TermChoice.objects.filter(market=market_id).order_by("value"):
            self._listed[row.term][row.key] = row
        self._named: dict[str, dict[str, str]] = defaultdict(dict)
        self._lacked: set[str] = set()  # Terms that take a price out of a corridor merely by being given.
        for name, value in (pair for terms in named for pair in terms.items()):
            if loose(value):
                self._named[term_name(name)][loose(value)] = value
            else:
                self._lacked.add(term_name(name))

    def offered(self, term: str) -> list[str]:
        return [row.value for row in self._listed[term].values() if row.is_offered]

    def spelt(self, term: str, text: str) -> str:
        """As the list has it; or as it is, if it is not there."""
        row = self._listed[term].get(loose(text))
        return row.value if row else text

    def require_offered(self, term: str, text: str) -> None:
        """A term that has no list takes any text."""
        if (offered := self.offered(term)) and self.spelt(term, text) not in offered:
            said = _("{value} is not one of: {expected}")
            named = "; ".join(offered[:MOST_NAMED]) + "; …" * (len(offered) > MOST_NAMED)
            raise Refused(said.format(value=shown(text), expected=named) + ".")

    def unmatched(self, terms: Iterable[tuple[str, str]]) -> list[Unmatched]:
        found = []
        for term, text in dict.fromkeys(terms):
            choices = {loose(each): each for each in self.offered(term)} | self._named[term]
            if text and (choices or term in self._lacked) and loose(text) not in choices:
                found.append(Unmatched(term, text, sorted(choices.values())))
        return found

    def excuses(self, wanted: Mapping[str, str], given: Mapping[str, str], readings: Readings | None) -> bool:
        """Whether the given terms are known to be other than a corridor's. Only an order has `readings`."""
        texts = {term_name(name): text for name, text in given.items()}
        return any(
            self._is_other(term_name(name), value, texts[term_name(name)], readings)
            for name, value in wanted.items()
            if term_name(name) in texts
        )

    def _is_other(self, term: str, wanted: str, text: str, readings: Readings | None) -> bool:
        if not wanted:  # The corridor is for prices that lack the term. For a quotation, those are whole prices.
            return not is_blank(text)
        if is_blank(text):
            return term == "quotation"
        if loose(text) == loose(wanted):
            return False
        if (reading := (readings or {}).get(f"{term}={text}")) is not None:
            return loose(reading) != loose(wanted)
        listed = self._listed[term]
        known = {*listed, *self._named[term]}
        # A corridor from before the list may word a choice at more or less length.
        ours, theirs = set(words_of(wanted)), set(words_of(text))
        is_alike = ours <= theirs or theirs <= ours
        if loose(text) in known:
            return loose(wanted) in listed or loose(text) in self._named[term] or not is_alike
        # A deal that comes in a file has no reviewer, so with no list a plainly different value is taken at its word.
        return readings is None and not listed and not is_alike
