"""The journal's format: JSON lines, the parameters first and then a command on each."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields
from decimal import Decimal
from typing import Any

from exchange.auctions import rules
from exchange.auctions.rules.commands import Command, Do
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
    Do.LOT: ("by lot quantity price bases", "floor group premium basis delivery payment"),
    Do.CORRIDOR: ("", "lot stage lower upper"),
    Do.TICK: ("", ""),
    Do.PERIOD: ("name seconds", ""),
    Do.LENGTH: ("seconds", ""),
    Do.STOP: ("", "reason"),
    Do.ANNUL: ("lot", "reason"),
    Do.MESSAGE: ("text", "to"),
    Do.REGISTER: ("by", ""),
    Do.ACTIVATE: ("by lot", ""),
    Do.SPLIT: ("by lot quantities", ""),
    Do.OPEN: ("by lot", ""),
    Do.CLOSE: ("by lot", ""),
    Do.AMEND: ("by lot", f"{_TERMS} floor"),
    Do.ACCEPT: ("by lot offer", ""),
    Do.BID: ("by lot price", "basis revision"),
    Do.COUNTER: ("by lot offer", f"{_TERMS} revision"),
}
_NOTES = ("at", "do", "by", "actor")  # Any line may have these.
_POINT = Spelling(frozenset("."))

Reader = Callable[[Any], Any]


def _of(kind: type, value: Any, most: int = 0) -> Any:
    if not isinstance(value, kind) or (most and not 0 < len(value) <= most):  # type: ignore[arg-type]
        raise Refused(_("{value} is of the wrong kind or length").format(value=texts.shown(str(value))))
    return value


def _number(kind: Number) -> Reader:
    return lambda value: kind.read(str(value), spelling=_POINT)


def _one_of(kind: Any) -> Reader:
    return lambda value: kind(texts.Keyword({each.value: (each.value,) for each in kind})(_of(str, value)))


def _text(value: Any) -> str:
    return texts.text(_of(str, value))


def _planned(value: Any) -> Planned:
    return Planned(**_read(_of(dict, value), ("name", "seconds"), ()))


_READERS: dict[str, Reader] = {
    **dict.fromkeys(("by", "lot", "basis", "delivery", "payment", "group", "offer", "to", "rulebook"), _text),
    **dict.fromkeys(("text", "reason"), lambda value: texts.reason(_of(str, value))),
    **dict.fromkeys(("price", "floor"), _number(PRICE)),
    **dict.fromkeys(("lower", "upper"), _number(Number(least=-999_999_999_999))),
    **dict.fromkeys(("step", "drop_step"), _number(STEP)),
    **dict.fromkeys(("seconds", "bid_seconds", "drop_seconds"), _number(SECONDS)),
    "revision": _number(Number(places=0)),
    "quantity": _number(QUANTITY),
    "quantities": lambda value: list(map(_number(QUANTITY), _of(list, value, MOST_PARTS))),
    "bases": lambda value: {
        _text(name): _number(Number(places=2, least=-2 * MOST_PRICE))(each)
        for name, each in _of(dict, value, MOST_BASES).items()
    },
    "premium": lambda value: _of(bool, value),
    "plan": lambda value: list(map(_planned, _of(list, value))),
    "name": _one_of(Period),
    "stage": _one_of(Stage),
    "do": _one_of(Do),
    "at": lambda value: int(1_000 * _number(Number(places=3, least=0))(value)),
}


def _read(given: Mapping[str, Any], needed: Iterable[str], optional: Iterable[str]) -> dict[str, Any]:
    found, needed = {}, list(needed)
    for name in given.keys() - {*needed, *optional}:
        raise Refused(_("{name} does not belong here").format(name=texts.shown(name)))
    for name in (name for name, value in given.items() if name in _READERS and value not in (None, "")):
        try:
            if (value := _READERS[name](given[name])) != "":
                found[name] = value
        except Refused as refusal:
            raise Refused(f"{name}: {refusal}") from None
    for name in (name for name in needed if name not in found):
        raise Refused(_("{name} is missing").format(name=name))
    return found


def read_command(given: Mapping[str, Any]) -> Command:
    needed, optional = FIELDS[_read({"do": given.get("do")}, ["do"], ())["do"]]
    return Command(**_read(given, ["at", *needed.split()], [*_NOTES, *optional.split()]))


def read_parameters(given: Mapping[str, Any]) -> Parameters:
    if given.get("rulebook") not in list(rules.RULEBOOKS):
        raise Refused(_("rulebook must be one of: {names}").format(names=", ".join(rules.RULEBOOKS)))
    drops = ["drop_seconds", "drop_step"] * ("drop_seconds" in given or "drop_step" in given)
    return Parameters(
        **_read(given, ["rulebook", "bid_seconds", "step", *drops], ["plan", "auction", "started_at", "unfinished"])
    )


def as_stored(command: Command) -> dict[str, Any]:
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


def replay(lines: Iterable[bytes], name: str) -> Iterator[tuple[int, Command, rules.Outcome]]:
    """Each command with the number of its line.

    After a `stop`, bids that are running end, unless it is `unfinished`.
    """
    state, number, is_whole = None, 0, True
    for number, text in ((number, text) for number, text in enumerate(lines, 1) if text.strip()):
        try:
            given = _of(dict, json.loads(text.decode("utf-8-sig"), parse_float=Decimal))
            if state is None:
                state, is_whole = State(read_parameters(given)), not given.get("unfinished")
                continue
            command = read_command(given)
            if command.at < state.now:
                raise Refused(_("its time is before that of the line above"))
        except (ValueError, ArithmeticError, RecursionError, Refused) as error:
            cause = error if isinstance(error, Refused) else _("it is not JSON in UTF-8")
            raise Refused(_("{file}, line {number}: {cause}.").format(file=name, number=number, cause=cause)) from None
        outcome = rules.apply(state, command)
        state = outcome.state
        yield number, command, outcome
    if state is None:
        raise Refused(_("{file} is empty.").format(file=name))
    if state.is_stopping and is_whole:
        yield (
            number,
            (last := Command(state.now + 1_000 * state.parameters.bid_seconds, Do.TICK)),
            rules.apply(state, last),
        )
