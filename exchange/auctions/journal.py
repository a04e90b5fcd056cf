"""The journal's format: JSON lines, the parameters first and then a command on each."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from decimal import Decimal
from typing import Any, TypeVar

from exchange.auctions import rules
from exchange.auctions.rules import coal
from exchange.auctions.rules.commands import Command, CommandKind
from exchange.auctions.rules.state import Parameters, Period, Planned, State
from exchange.core.amounts import padded
from exchange.core.errors import Refused
from exchange.core.records import to_data
from exchange.core.words import _
from exchange.corridors.rules import Stage
from exchange.intake import texts
from exchange.intake.numbers import Number, Spelling

MOST_PRICE, MOST_SECONDS, MOST_PARTS, MOST_BASES = 99_999_999, 86_400, 50, 20
PRICE = Number(places=2, least=-MOST_PRICE, most=MOST_PRICE)
STEP = Number(places=2, most=MOST_PRICE)
QUANTITY = Number(places=3, most=MOST_PRICE, often_thousands=True)
SECONDS = Number(places=0, most=MOST_SECONDS)

_TERMS = "price quantity basis delivery payment"
# What each command needs, and what else it may have.
FIELDS = {
    CommandKind.LOT: ("by lot quantity price bases", "floor group grade premium basis delivery payment"),
    CommandKind.CORRIDOR: ("", "lot basis stage lower upper"),
    CommandKind.TICK: ("", ""),
    CommandKind.PERIOD: ("name seconds", ""),
    CommandKind.LENGTH: ("seconds", ""),
    CommandKind.STOP: ("", "reason"),
    CommandKind.ANNUL: ("lot", "reason"),
    CommandKind.MESSAGE: ("text", "to"),
    CommandKind.REGISTER: ("by", ""),
    CommandKind.ACTIVATE: ("by lot", ""),
    CommandKind.SPLIT: ("by lot quantities", ""),
    CommandKind.OPEN: ("by lot", ""),
    CommandKind.CLOSE: ("by lot", ""),
    CommandKind.AMEND: ("by lot", f"{_TERMS} floor"),
    CommandKind.ACCEPT: ("by lot offer", ""),
    CommandKind.BID: ("by lot price", "basis revision"),
    CommandKind.COUNTER: ("by lot offer", f"{_TERMS} revision"),
    CommandKind.MERGE: ("by lot into", ""),
    CommandKind.SUSPEND: ("", "reason"),
    CommandKind.RESUME: ("seconds", ""),
}
NOTES = ("at", "do", "by", "actor")  # Any line may have these.
HEADER_NOTES = ("auction", "started_at", "unfinished")
_POINT = Spelling(frozenset("."))

Reader = Callable[[Any], Any]
T = TypeVar("T")
C = TypeVar("C", Command, coal.Command)


def of_kind(kind: type, value: Any, most: int = 0) -> Any:
    if not isinstance(value, kind) or (most and not 0 < len(value) <= most):  # type: ignore[arg-type]
        raise Refused(_("{value} is of the wrong kind or length").format(value=texts.shown(str(value))))
    return value


def number_of(kind: Number) -> Reader:
    return lambda value: kind.read(str(value), spelling=_POINT)


def one_of(kind: Any) -> Reader:
    return lambda value: kind(texts.Keyword({each.value: (each.value,) for each in kind})(of_kind(str, value)))


def _text(value: Any) -> str:
    return texts.text(of_kind(str, value))


def _planned(value: Any) -> Planned:
    return Planned(**read_fields(of_kind(dict, value), ("name", "seconds"), ()))


READERS: dict[str, Reader] = {
    **dict.fromkeys(("by", "lot", "basis", "delivery", "payment", "group", "offer", "to", "rulebook"), _text),
    **dict.fromkeys(("trader", "grade", "into"), _text),
    **dict.fromkeys(("text", "reason"), lambda value: texts.reason(of_kind(str, value))),
    **dict.fromkeys(("price", "floor"), number_of(PRICE)),
    **dict.fromkeys(("lower", "upper"), number_of(Number(least=-999_999_999_999))),
    **dict.fromkeys(("step", "drop_step"), number_of(STEP)),
    **dict.fromkeys(("seconds", "bid_seconds", "drop_seconds"), number_of(SECONDS)),
    "revision": number_of(Number(places=0)),
    "quantity": number_of(QUANTITY),
    "quantities": lambda value: list(map(number_of(QUANTITY), of_kind(list, value, MOST_PARTS))),
    "bases": lambda value: {
        _text(name): number_of(Number(places=2, least=-2 * MOST_PRICE))(each)
        for name, each in of_kind(dict, value, MOST_BASES).items()
    },
    "premium": lambda value: of_kind(bool, value),
    "plan": lambda value: list(map(_planned, of_kind(list, value))),
    "name": one_of(Period),
    "stage": one_of(Stage),
    "do": one_of(CommandKind),
    "at": lambda value: int(1_000 * number_of(Number(places=3, least=0))(value)),
}


def read_fields(
    given: Mapping[str, Any], needed: Iterable[str], optional: Iterable[str], readers: Mapping[str, Reader] = READERS
) -> dict[str, Any]:
    found, needed = {}, list(needed)
    for name in given.keys() - {*needed, *optional}:
        raise Refused(_("{name} does not belong here").format(name=texts.shown(name)))
    for name in (name for name, value in given.items() if name in readers and value not in (None, "")):
        try:
            if (value := readers[name](given[name])) != "":
                found[name] = value
        except Refused as refusal:
            raise Refused(f"{name}: {refusal}") from None
    for name in (name for name in needed if name not in found):
        raise Refused(_("{name} is missing").format(name=name))
    return found


def read_command(given: Mapping[str, Any]) -> Command:
    needed, optional = FIELDS[read_fields({"do": given.get("do")}, ["do"], ())["do"]]
    return Command(**read_fields(given, ["at", *needed.split()], [*NOTES, "trader", *optional.split()]))


def read_parameters(given: Mapping[str, Any]) -> Parameters:
    if given.get("rulebook") not in list(rules.RULEBOOKS):
        raise Refused(_("rulebook must be one of: {names}").format(names=", ".join([*rules.RULEBOOKS, coal.RULEBOOK])))
    drops = ["drop_seconds", "drop_step"] if "drop_seconds" in given or "drop_step" in given else []
    return Parameters(**read_fields(given, ["rulebook", "bid_seconds", "step", *drops], ["plan", *HEADER_NOTES]))


def as_stored(command: Command | coal.Command) -> dict[str, Any]:
    """Less its time, and less whatever it does not give."""
    given = {
        part.name: getattr(command, part.name)
        for part in fields(command)[1:]
        if getattr(command, part.name) != part.default
    }
    stored: dict[str, Any] = to_data(given)
    return stored


def seconds(milliseconds: int) -> Decimal:
    return padded(Decimal(milliseconds).scaleb(-3), 0)


def line(data: Mapping[str, Any], at: int | None = None) -> str:
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
    return f"{text}\n" if at is None else f'{{"at":{seconds(at):f},{text[1:]}\n'


class Lines:
    """A journal being read. Whatever is wrong in it is refused with the number of its line."""

    def __init__(self, content: Iterable[bytes], name: str) -> None:
        self._name, self.number = name, 0
        self._rest = ((number, text) for number, text in enumerate(content, 1) if text.strip())
        first = next(self._objects(), None)
        if first is None:
            raise Refused(_("{file} is empty.").format(file=name))
        self.first = first

    def header(self, read: Callable[[Mapping[str, Any]], T]) -> T:
        with self._placed():
            return read(self.first)

    def commands(self, read: Callable[[Mapping[str, Any]], C]) -> Iterator[tuple[int, C]]:
        now = 0
        for given in self._objects():
            with self._placed():
                if (command := read(given)).at < now:
                    raise Refused(_("its time is before that of the line above"))
            now = command.at
            yield self.number, command

    def _objects(self) -> Iterator[dict[str, Any]]:
        for number, text in self._rest:
            self.number = number
            with self._placed():
                given = of_kind(dict, json.loads(text.decode("utf-8-sig"), parse_float=Decimal))
            yield given

    @contextmanager
    def _placed(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, ArithmeticError, RecursionError, Refused) as error:
            cause = error if isinstance(error, Refused) else _("it is not JSON in UTF-8")
            raise Refused(
                _("{file}, line {number}: {cause}.").format(file=self._name, number=self.number, cause=cause)
            ) from None


def replay(lines: Iterable[bytes], name: str) -> Iterator[tuple[int, Command, rules.Outcome]]:
    """Each command of an oil or plywood journal, with the number of its line."""
    yield from steps(Lines(lines, name))


def steps(lines: Lines) -> Iterator[tuple[int, Command, rules.Outcome]]:
    """After a `stop`, bids that are running end, unless the journal is `unfinished`."""
    state = State(lines.header(read_parameters))
    for number, command in lines.commands(read_command):
        outcome = rules.apply(state, command)
        state = outcome.state
        yield number, command, outcome
    if state.is_stopping and not lines.first.get("unfinished"):
        last = Command(state.now + 1_000 * state.parameters.bid_seconds, CommandKind.TICK)
        yield lines.number, last, rules.apply(state, last)
