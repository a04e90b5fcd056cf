"""A journal's deals, worked out again from its commands alone."""

from collections.abc import Callable, Iterable

from exchange.auctions import coal_journal, journal, refusals
from exchange.auctions.rules import coal
from exchange.auctions.rules.commands import RejectionReason
from exchange.auctions.rules.state import Happened
from exchange.core.amounts import padded
from exchange.core.tables import Row
from exchange.core.words import _

COLUMNS = ("at", "lot", "seller", "buyer", "price", "quantity", "basis")

Tell = Callable[[str], object]


def deals_of(content: Iterable[bytes], name: str, tell: Tell) -> dict[str, Row]:
    """Those that stand, by the end of their code. `tell` hears of refused commands and of annulments."""
    lines = journal.Lines(content, name)
    return (_of_coal if lines.first.get("rulebook") == coal.RULEBOOK else _of_lots)(lines, tell)


def _of_lots(lines: journal.Lines, tell: Tell) -> dict[str, Row]:
    deals: dict[str, Row] = {}
    for number, command, outcome in journal.steps(lines):
        for event, lot in ((event, event.lot) for event in outcome.events):
            if event.kind == Happened.SOLD:
                figures = (padded(lot.deal_price), padded(lot.quantity, 0))
                deals[lot.name] = (journal.seconds(event.at), lot.name, lot.seller, lot.leader, *figures, lot.basis)
            elif event.kind == Happened.ANNULLED:
                del deals[lot.name]
                tell(_annulled(number, command.at, lot.name, lot.reason))
        if outcome.refusal:
            tell(_refused(number, command.at, (command.by, command.do, command.lot), outcome.refusal))
    return deals


def _of_coal(lines: journal.Lines, tell: Tell) -> dict[str, Row]:
    deals: dict[str, Row] = {}
    count = 0
    for step in coal_journal.replay(lines):
        command, parameters = step.command, step.book.parameters
        for match in step.matches:
            count += 1
            deals[f"D{count}"] = (
                journal.seconds(match.at),
                match.sell.name,
                match.sell.owner,
                match.buy.owner,
                padded(match.price),
                padded(match.lots * parameters.lot_tonnes, 0),
                parameters.basis,
            )
        if step.refusal:
            tell(_refused(step.line, command.at, (command.by, command.do, command.order), step.refusal))
        elif command.do == coal.CommandKind.ANNUL:
            tell(_annulled(step.line, command.at, str(deals.pop(f"D{command.deal}")[1]), command.reason))
    return deals


def _place(line: int, at: int) -> str:
    return _("Line {number}, at {at}").format(number=line, at=journal.seconds(at))


def _annulled(line: int, at: int, lot: str, reason: str) -> str:
    return f"{_place(line, at)}: {_('The deal of {lot} is annulled, and is not listed.').format(lot=lot)} {reason}"


def _refused(line: int, at: int, words: Iterable[str], why: RejectionReason) -> str:
    said = _("{command} is refused.").format(command=" ".join(filter(None, words)))
    return f"{_place(line, at)}: {said} {refusals.sentence(why)}"
