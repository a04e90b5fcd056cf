"""The language in which the exchange writes its wording: headings, clauses and blanks. All else is plain text."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import texts

MAX_WORDING_LENGTH = 50_000
MOST_LINES = 400
BLANKS = (
    "seller", "seller_signatory", "buyer", "buyer_signatory", "exchange", "deal", "deal_date",
    "goods", "quantity", "price", "total", "currency", "basis", "delivery", "payment",
)  # fmt: skip
FIRST_SECTION = 2  # The deal's own terms are section 1.

_BLANK = re.compile(r"\{([^{}]*)\}")
_OWN_NUMBER = re.compile(r"(?:# ?)?[0-9]{1,2}\.(?:[0-9]{1,2}\.?)? ")
_NOT_IN_FONT = re.compile("[^\x00-\u052f\u1e00-\u22ff]")  # Latin, Greek, Cyrillic, punctuation and signs.


@dataclass(frozen=True)
class Section:
    heading: str
    clauses: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Outline:
    preamble: list[str]
    sections: list[Section]


def require_printable(text: str) -> None:
    """Nobody should sign a text in which a name has turned into empty boxes."""
    if missing := _NOT_IN_FONT.search(text):
        said = _("The contract's font has no {character}. Write names and terms in Cyrillic or Latin letters.")
        raise Refused(said.format(character=missing[0]))


def tidy(text: str) -> str:
    """As it is stored: a line for each heading or clause, and an empty one before a heading."""
    if len(text) > MAX_WORDING_LENGTH:
        said = _("{value} is longer than {most} characters")
        raise Refused(said.format(value=texts.shown(text), most=MAX_WORDING_LENGTH))
    lines = []
    for number, typed in enumerate(text.splitlines(), 1):
        try:
            lines.append(_checked(texts.text(typed, MAX_WORDING_LENGTH)))
        except Refused as refusal:
            raise Refused(_("Line {number}: {cause}").format(number=number, cause=refusal)) from None
    kept = [f"\n# {line[1:].strip()}" if line.startswith("#") else line for line in lines if line]
    if len(kept) > MOST_LINES:
        raise Refused(_("A wording has {most} headings and clauses at most.").format(most=MOST_LINES))
    tidied = "\n".join(kept).strip()
    sections = outline(tidied).sections
    if not sections or not all(section.heading and section.clauses for section in sections):
        raise Refused(_("A wording needs sections, each with a heading that starts with # and a clause under it."))
    return tidied


def _checked(line: str) -> str:
    require_printable(line)
    for name in _BLANK.findall(line):
        if name not in BLANKS:
            said = _("{value} is not one of: {expected}")
            raise Refused(said.format(value=texts.shown(name), expected=", ".join(BLANKS)))
    if re.search("[{}]", _BLANK.sub("", line)):
        raise Refused(_("A curly bracket has no pair."))
    if _OWN_NUMBER.match(line):
        raise Refused(_("Leave the number out. Troy numbers sections and clauses itself."))
    return line


def outline(text: str) -> Outline:
    """Lines before the first heading are the preamble."""
    found = Outline([], [])
    for line in filter(None, text.splitlines()):
        if line.startswith("#"):
            found.sections.append(Section(line[1:].strip()))
        else:
            (found.sections[-1].clauses if found.sections else found.preamble).append(line)
    return found


def numbered(text: str) -> Iterator[tuple[str, str]]:
    """Each line with the number that it has in a contract. Those of the preamble are 0.1, 0.2 and so on."""
    found = outline(text)
    yield from ((f"0.{place}", line) for place, line in enumerate(found.preamble, 1))
    for number, section in enumerate(found.sections, FIRST_SECTION):
        yield str(number), section.heading
        yield from ((f"{number}.{place}", line) for place, line in enumerate(section.clauses, 1))


def require_parallel(russian: str, english: str) -> None:
    """The two stand side by side, so each clause needs its pair, with the same facts in it."""
    one, other = (dict(numbered(text)) for text in (russian, english))
    for number in one | other:
        if number not in one or number not in other:
            raise Refused(_("Clause {number} is in only one of the two languages.").format(number=number))
        if set(_BLANK.findall(one[number])) != set(_BLANK.findall(other[number])):
            raise Refused(_("Clause {number} has other blanks in Russian than in English.").format(number=number))


def filled(text: str, values: Mapping[str, str]) -> str:
    """In one pass, so that a bracket in a value is never taken for a blank."""
    return _BLANK.sub(lambda found: values[found[1]] or "—", text)
