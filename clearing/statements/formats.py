"""A statement as JSON, CSV or text for the terminal."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields
from typing import IO, Any

from djmoney.money import Money

from clearing.statements.content import (
    CashLine,
    Funds,
    Heading,
    PositionLine,
    Statement,
    Terms,
    TradeLine,
    TransferLine,
)
from exchange.core.labels import label, word
from exchange.core.tables import Cell, as_json, as_readable, table_lines, text_stream, write_csv
from exchange.core.words import _

_SECTIONS = (Heading, Funds, CashLine, PositionLine, TradeLine, TransferLine, Terms)
CSV_COLUMNS = (
    "record",
    *dict.fromkeys(part.name for section in _SECTIONS for part in fields(section)),
    "note",
)


def _cells(section: Any) -> dict[str, Cell]:
    values = {part.name: getattr(section, part.name) for part in fields(section)}
    return {name: value.amount if isinstance(value, Money) else value for name, value in values.items()}


def write_json(stream: IO[bytes], statement: Statement) -> None:
    document = {
        **_cells(statement.heading),
        "funds": _cells(statement.funds),
        "cash": [_cells(line) for line in statement.cash],
        "positions": [_cells(line) for line in statement.positions],
        "trades": [_cells(line) for line in statement.trades],
        "transfers": [_cells(line) for line in statement.transfers],
        "terms": _cells(statement.terms),
        "notes": statement.notes,
    }
    with text_stream(stream) as text:
        json.dump(document, text, ensure_ascii=False, indent=2, default=as_json)
        text.write("\n")


def write_flat_csv(stream: IO[bytes], statement: Statement) -> None:
    """One table, so that any CSV reader takes it. `record` says what a row is, and so which columns it fills."""
    records: dict[str, Sequence[object]] = {
        "statement": [statement.heading],
        "funds": [statement.funds],
        "cash": statement.cash,
        "position": statement.positions,
        "trade": statement.trades,
        "transfer": statement.transfers,
        "terms": [statement.terms],
    }
    rows: list[dict[str, Cell]] = [
        {"record": name, **_cells(line)} for name, lines in records.items() for line in lines
    ]
    rows += [{"record": "note", "note": note} for note in statement.notes]
    on_every_row: dict[str, Cell] = {"account": statement.heading.account, "date": statement.heading.date}
    write_csv(stream, CSV_COLUMNS, ([(on_every_row | row).get(column) for column in CSV_COLUMNS] for row in rows))


def write_text(stream: IO[bytes], statement: Statement) -> None:
    with text_stream(stream) as text:
        text.writelines(line + "\n" for line in _text_lines(statement))


def _text_lines(statement: Statement) -> Iterator[str]:
    heading, funds = statement.heading, statement.funds
    yield _("Margin statement of {account} for {day}").format(account=heading.account, day=heading.date) + (
        f" ({word(heading.status)})" if heading.status == "superseded" else ""
    )
    yield f"{heading.member_name} ({heading.member}). " + _("Amounts in BYN, prices in USD a lot.")
    figures = {name: as_readable(cell) for name, cell in _cells(funds).items() if cell is not None}
    yield ""
    for name, figure in figures.items():
        yield f"{label(name):<22}{figure:>{max(map(len, figures.values()))}}"
    positions = statement.positions
    yield from _table(_("Cash"), statement.cash)
    yield from _table(
        _("Positions"),
        positions,
        *("series", "opening_position", "position", "variation_margin", "fees", "deposit_margin"),
    )
    yield from _table(
        _("Prices"),
        positions,
        "series",
        "previous_price",
        "settlement_price",
        "price_source",
        "fixing",
        "rate",
        "tick_value",
    )
    yield from _table(_("Transfers"), statement.transfers)
    yield from _table(_("Trades"), statement.trades)
    yield ""
    yield from statement.notes
    yield _("Seal {seal}").format(seal=heading.seal)


def _table(title: str, lines: Sequence[object], *columns: str) -> Iterator[str]:
    rows = [_cells(line) for line in lines]
    if rows:
        filled = [name for name in columns or rows[0] if any(row[name] is not None for row in rows)]
        yield from ("", title, *table_lines(filled, ([row[name] for name in filled] for row in rows)))


WRITERS: dict[str, Callable[[IO[bytes], Statement], None]] = {
    "table": write_text,
    "json": write_json,
    "csv": write_flat_csv,
}
