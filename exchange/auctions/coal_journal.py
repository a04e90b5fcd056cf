"""The coal rulebook's lines in a journal."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from exchange.auctions import journal
from exchange.auctions.rules.coal import Book, Command, CommandKind, Match, Parameters, Side
from exchange.auctions.rules.commands import NotAllowed, RejectionReason
from exchange.intake.numbers import Number

MOST_LOTS, MOST_MONTHS = 1_000_000, 12

# What each command needs, and what else it may have.
FIELDS = {
    CommandKind.ORDER: ("by order side price lots", "producer schedule"),
    CommandKind.CANCEL: ("by order", ""),
    CommandKind.STOP: ("", "reason"),
    CommandKind.ANNUL: ("deal", "reason"),
    CommandKind.TICK: ("", ""),
    CommandKind.SUSPEND: ("", "since"),
    CommandKind.RESUME: ("", "seconds"),
}
_WHOLE = journal.number_of(Number(places=0, most=MOST_LOTS))
_READERS: dict[str, journal.Reader] = journal.READERS | {
    **dict.fromkeys(("order", "producer"), journal.READERS["by"]),
    **dict.fromkeys(("lots", "deal"), _WHOLE),
    "base_price": journal.number_of(journal.STEP),
    "lot_tonnes": journal.number_of(journal.QUANTITY),
    "schedule": lambda value: list(map(_WHOLE, journal.of_kind(list, value, MOST_MONTHS))),
    "since": journal.number_of(Number(places=3, least=0)),
    "side": journal.one_of(Side),
    "do": journal.one_of(CommandKind),
}


@dataclass(frozen=True)
class Step:
    line: int
    command: Command
    book: Book  # As it stands after the command, until the next step is taken.
    matches: list[Match]
    refusal: RejectionReason | None


def read_command(given: Mapping[str, Any]) -> Command:
    needed, optional = FIELDS[journal.read_fields({"do": given.get("do")}, ["do"], (), _READERS)["do"]]
    return Command(**journal.read_fields(given, ["at", *needed.split()], [*journal.NOTES, *optional.split()], _READERS))


def read_parameters(given: Mapping[str, Any]) -> Parameters:
    optional = ["lower", "upper", "specification", *journal.HEADER_NOTES]
    found = journal.read_fields(given, ["rulebook", "base_price", "lot_tonnes", "basis"], optional, _READERS)
    del found["rulebook"]
    return Parameters(**found)


def replay(lines: journal.Lines) -> Iterator[Step]:
    book = Book(lines.header(read_parameters))
    for number, command in lines.commands(read_command):
        try:
            matches, refusal = book.apply(command), None
        except NotAllowed as refused:
            matches, refusal = [], refused.why
        yield Step(number, command, book, matches, refusal)
