"""Ours: what a bank's statement says, which of its lines are new, and whose money a line is."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

from exchange.core.codes import fold


@dataclass(frozen=True)
class StatementEntry:
    day: date
    amount: Decimal  # Below zero: paid out.
    number: str  # The payment order's, or the bank's own. Neither is unique.
    purpose: str
    party: str
    needs_staff: bool = False  # A reversal, a batch that cannot be split, or what may be a repeat.
    pieces: tuple[str, ...] = ()  # The purpose as the bank cut it, if it did. The last is empty if the end may be lost.


@dataclass(frozen=True)
class Statement:
    bank_account: str
    first_day: date
    last_day: date
    opening: Decimal
    closing: Decimal
    entries: Sequence[StatementEntry]
    currency: str = ""  # Blank if the file does not state it.
    form: str = ""  # Its format, in an archive that may hold several.


@dataclass(frozen=True)
class Day:
    """A bank account's day, or the part of it that is known."""

    opening: Decimal
    closing: Decimal
    entries: Sequence[tuple[str, StatementEntry]]  # Each with the format that it came in.
    seen: frozenset[Decimal]  # Balances at which a statement began or ended the day.


# The accounts that a purpose names.
Names = Callable[[str], frozenset[str]]


def days_of(statement: Statement, form: str) -> Iterator[tuple[date, Day]]:
    """A bank's statement split into its days, each with its entries and its opening and closing balance."""
    balance = statement.opening
    for day, own in groupby(sorted(statement.entries, key=lambda entry: entry.day), lambda entry: entry.day):
        entries = [(form, entry) for entry in own]
        closing = balance + sum(entry.amount for _form, entry in entries)
        yield day, Day(balance, closing, entries, frozenset((balance, closing)))
        balance = closing


def merged(stored: Day, sent: Day, names: Names) -> Day | None:
    """The day with the new entries added at its end, or None if the two contradict each other.

    Statements come twice, overlap, or cover part of a day, and two real payments can look exactly alike. What tells
    a repeat from a second payment is where the statement stands in the day, and its balances say that. They cannot
    if the balance came back to where it was; then what might be a repeat is left to staff.
    """
    new, left = unpaired(stored, sent, names)
    follows, precedes = sent.opening == stored.closing, sent.closing == stored.opening
    apart, seen = not (follows or precedes), stored.seen | sent.seen
    if not new and (apart or sent.seen <= stored.seen):
        return stored
    if not left and (apart or sent.opening == stored.opening):
        return Day(sent.opening, sent.closing, [*stored.entries, *new], seen)
    if apart:
        return None
    could_overlap = stored.opening == stored.closing or (not left and sent.closing == stored.closing)
    twins = {entry.amount for _form, entry in stored.entries if could_overlap}
    added = [
        (form, replace(entry, needs_staff=True) if entry.amount in twins else entry) for form, entry in sent.entries
    ]
    opening, closing = (stored.opening, sent.closing) if follows else (sent.opening, stored.closing)
    return Day(opening, closing, [*stored.entries, *added], seen)


def unpaired(
    stored: Day, sent: Day, names: Names
) -> tuple[list[tuple[str, StatementEntry]], list[tuple[str, StatementEntry]]]:
    """The sent entries that are not stored, and the stored ones that were not sent.

    Formats number a payment and word its purpose differently, so between formats a pair needs less in common.
    """
    new, left = list(sent.entries), list(stored.entries)
    form = new[0][0] if new else ""
    keys: list[Callable[[StatementEntry], Any]] = [
        lambda entry: (entry.amount, entry.number, _squeezed(entry.purpose)),
        lambda entry: (entry.amount, _squeezed(entry.purpose)),
        lambda entry: (entry.amount, names(entry.purpose)),
    ]
    for key in keys:
        except_form = None if key is keys[0] else form
        pairs = Counter(key(entry) for _form, entry in new) & Counter(
            key(entry) for its, entry in left if its != except_form
        )
        new, left = _less(new, pairs, key, None), _less(left, pairs, key, except_form)
    return new, left


def _less(
    entries: list[tuple[str, StatementEntry]],
    pairs: Counter[Any],
    key: Callable[[StatementEntry], Any],
    except_form: str | None,
) -> list[tuple[str, StatementEntry]]:
    remaining, kept = Counter(pairs), []
    for form, entry in entries:
        if form != except_form and remaining[key(entry)]:
            remaining[key(entry)] -= 1
        else:
            kept.append((form, entry))
    return kept


def _squeezed(text: str) -> str:
    return re.sub(r"\s+", "", fold(text))
