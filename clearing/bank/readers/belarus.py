"""The text that Belarus's client-bank systems export: a line `***** ^Type=4^ ^Acc=…^`, then lines of `^Key=Value^`.

Banks agree on the frame and differ in the keys, so each fact is sought under all the names that it is known to have.
Case matters: `Db` is a payment's debit, and `DB` the statement's total.
"""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

from clearing.bank.readers import values
from clearing.bank.readers.values import Read, value
from clearing.bank.rules import Statement, StatementEntry
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import dates
from exchange.intake.currencies import currencies_in
from exchange.intake.encoding import bank_text
from exchange.intake.texts import shown

FORM = "by-text"
SIGNATURE = b"*****"

_HEADING = re.compile(r"\*{5}\s*\^Type=\d+\^\s*\^Acc=(?P<account>[^^]*)\^")
_FIELD = re.compile(r"\s*\^(?P<name>\w+)=(?P<text>.*?)(?P<end>\^\s*)?")
_PURPOSE, _CURRENCY = re.compile(r"Nazn\d{0,2}"), re.compile(r"Curr(Code|ency)?|Val|I[134]")
# Each balance as one signed figure, or as a credit and a debit. Those with Q are in the account's own currency.
_OPENING = (("InCreQ", "InDebQ"), ("CrIn", "DebIn"), ("RestIn",))
_CLOSING = (("OutCreQ", "OutDebQ"), ("CrOut", "DebOut"), ("RestOut",))
_AMOUNTS = (("CreQ", "DebQ"), ("Credit", "Db"))
_TOTALS = {1: ("CreVQ", "CR"), -1: ("DebVQ", "DB")}
_OF_STATEMENT = {name for names in (*_CLOSING, *_TOTALS.values()) for name in names} | {"DateOut", "I3", "I4"}

Fields = dict[str, list[str]]  # Each value line by line.


def read(content: bytes) -> Read:
    """A file may hold several statements, one after another."""
    lines = re.split(r"\r*\n|\r", bank_text(content).lstrip("\ufeff"))
    starts = [number for number, line in enumerate(lines) if _HEADING.match(line.strip())]
    if not starts:
        raise Refused(_("its first line does not give a statement's Type and Acc"))
    ends = [*starts[1:], len(lines)]
    return Read(FORM, [_statement(lines[start:end], start + 1) for start, end in zip(starts, ends, strict=True)])


def _parts(lines: list[str], first_number: int) -> tuple[Fields, list[tuple[int, Fields]]]:
    """The statement's own fields, and those of each payment with the number of its first line."""
    own: Fields = {}
    payments: list[tuple[int, Fields]] = []
    unended: list[str] | None = None
    fields, opener = own, ""
    for number, line in enumerate(lines, first_number):
        if found := _FIELD.fullmatch(line):
            name, text = found["name"], [found["text"]]
            if name == (opener := opener or (name if name in ("DocDate", "Num") else "")):
                payments.append((number, fields := {}))
            elif name in _OF_STATEMENT:
                fields = own
            is_figure = name in _OF_STATEMENT or any(name in names for names in _AMOUNTS)
            if fields.setdefault(name, text) != text and is_figure:
                raise Refused(
                    _("line {line}: {value} is given twice in its section").format(line=number, value=shown(name))
                )
            if fields[name] is not text and (_PURPOSE.fullmatch(name) or _CURRENCY.fullmatch(name)):
                text = fields[name] = [*fields[name][-values.MAX_PIECES :], *text]
            unended = None if found["end"] else text
        elif unended is not None:
            unended.append(line.rstrip().removesuffix("^"))
            unended = None if line.rstrip().endswith("^") else unended
    return own, payments


def _get(fields: Fields, *names: str) -> str:
    """The first of them that is filled in."""
    return next(filter(None, (" ".join(fields.get(name, ())).strip() for name in names)), "")


def _day(fields: Fields, place: str, *names: str) -> date:
    """These banks always put the day first, also with slashes. A time may follow."""
    return value(
        lambda text: dates.day(text.split()[0].rstrip(",").replace("/", ".")), _get(fields, *names), names[0], place
    )


def _net(fields: Fields, place: str, spellings: tuple[tuple[str, ...], ...]) -> Decimal:
    """Credit less debit, under the first spelling that is there."""
    for names in spellings:
        if _get(fields, *names):
            credit, *debit = (value(values.balance, _get(fields, name) or "0", name, place) for name in names)
            return credit - sum(debit)
    raise Refused(_("{place}: {name} is missing").format(place=place, name=spellings[-1][0]))


def _statement(lines: list[str], first_number: int) -> Statement:
    place = _("the section at line {line}").format(line=first_number)
    heading = _HEADING.search(lines[0])
    account = value(values.bank_account, heading and heading["account"], "Acc", place)
    own, payments = _parts(lines[1:], first_number + 1)
    first_day = _day(own, place, "DateBegin", "Date1", "Date", "DateIn")
    last_day = _day(own, place, "DateEnd", "Date2", "Date", "DateOut", "Date1", "DateIn")
    entries = [entry for number, fields in payments if (entry := _entry(fields, number)).amount]
    if first_day == last_day:  # An order may be dated before the one day on which it can have been paid.
        entries = [replace(entry, day=max(entry.day, last_day)) for entry in entries]
    opening, closing = _net(own, place, _OPENING), _net(own, place, _CLOSING)
    for sign, names in _TOTALS.items():
        if total := _get(own, *names):
            values.require_total(names[-1], value(values.balance, total, names[-1], place), sign, entries, account)
    return Statement(account, first_day, last_day, opening, closing, entries, _currency(own, lines[0], place))


def _currency(own: Fields, heading: str, place: str) -> str:
    """A payment's own `CurrCode` is that of the order, which the bank may have converted, so it does not count."""
    beside_account = re.search(r"[0-9A-Z]{13,34}\s+([A-Z]{3}|[0-9]{3})(?!\S)", _get(own, "Header4"))
    stated = [text for name in filter(_CURRENCY.fullmatch, own) for text in own[name]]
    stated += currencies_in(" ".join([heading, _get(own, "Header1"), _get(own, "Header4")]))
    found = values.one_currency([*stated, beside_account[1] if beside_account else ""], place)
    if not found and (_get(own, *_OPENING[0]) or re.search(r"Type=5\^|валютн", heading)):
        raise Refused(_("{place} is of an account in a foreign currency, but does not say which").format(place=place))
    return found


def _entry(fields: Fields, line: int) -> StatementEntry:
    place = _("the section at line {line}").format(line=line)
    parts = sorted(filter(_PURPOSE.fullmatch, fields), key=lambda name: (len(name), name))
    return StatementEntry(
        day=_day(fields, place, "OpDate", "DocDate"),
        amount=_net(fields, place, _AMOUNTS),
        number=values.words(_get(fields, "Num", "NDoc")),
        party=values.words(_get(fields, "KorName")),
        **values.purpose([piece for name in parts for piece in fields[name]]),
    )
