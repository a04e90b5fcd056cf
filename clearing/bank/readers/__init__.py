"""From a file to `rules.Statement`s that add up. The format is told by content."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import IO

from clearing.bank.readers import archives, belarus, camt, client_bank
from clearing.bank.readers.values import Read
from clearing.bank.rules import Statement
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.texts import shown

MAX_FILE_MB = 20
MAX_ENTRIES = 20_000
MAX_DAYS = 366


def read_statements(stream: IO[bytes]) -> Read:
    stream.seek(0)
    content = stream.read((MAX_FILE_MB << 20) + 1)
    if len(content) > MAX_FILE_MB << 20:
        raise Refused(_("the file is larger than {most} MB. Split it").format(most=MAX_FILE_MB))
    if not content.strip():
        raise Refused(_("the file is empty"))
    read = _archive(content) if content.startswith(b"PK\x03\x04") else _file(content)
    if sum(len(statement.entries) for statement in read.statements) > MAX_ENTRIES:
        raise Refused(_("the file has more than {most} rows. Split it").format(most=MAX_ENTRIES))
    for statement in read.statements:
        _check(statement)
    return read


def _reader_of(content: bytes) -> Callable[[bytes], Read] | None:
    start = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    readers: dict[bytes, Callable[[bytes], Read]] = {
        b"<": camt.read,
        client_bank.SIGNATURE: client_bank.read,
        belarus.SIGNATURE: belarus.read,
    }
    return next((read for signature, read in readers.items() if start.startswith(signature)), None)


def _file(content: bytes) -> Read:
    if read := _reader_of(content):
        return read(content)
    raise Refused(_("this is not a bank's statement in 1CClientBankExchange, camt.053 or the text of Belarus's banks"))


def _archive(content: bytes) -> Read:
    """Printed copies and signatures are named and left out. XML files are read together, since they may be pages."""
    files, reads, pages, left_out = archives.unpacked(content, most_mb=MAX_FILE_MB), [], [], []
    for name, file in files:
        reader = _reader_of(file)
        if reader is camt.read and b"BkToCstmrStmt" in file.replace(b"\0", b""):
            pages.append((name, file))
        elif reader and reader is not camt.read:
            reads.append(_named(name, partial(reader, file)))
        else:
            left_out.append(shown(name))
    if pages:
        names = ", ".join(name for name, _content in pages)
        reads.append(_named(names, partial(camt.read, *(file for _name, file in pages))))
    if not reads:
        raise Refused(_("the archive holds no bank statement"))
    warnings = (
        [_("These files are not statements, and are left out: {names}.").format(names=", ".join(left_out))]
        if left_out
        else []
    )
    statements = [replace(each, form=read.form) for read in reads for each in read.statements]
    return Read(reads[0].form, statements, [*warnings, *(warning for read in reads for warning in read.warnings)])


def _named(name: str, read: Callable[[], Read]) -> Read:
    try:
        return read()
    except Refused as refusal:
        raise Refused(f"{shown(name)}: {refusal}") from None


def _check(statement: Statement) -> None:
    place = _("the statement of {account} from {first} to {last}").format(
        account=statement.bank_account, first=statement.first_day, last=statement.last_day
    )
    if not 0 <= (statement.last_day - statement.first_day).days < MAX_DAYS:
        raise Refused(_("{place} must cover from 1 to {most} days").format(place=place, most=MAX_DAYS))
    for entry in statement.entries:
        if not statement.first_day <= entry.day <= statement.last_day:
            raise Refused(_("{place} has a payment of {day}").format(place=place, day=entry.day))
    expected = statement.opening + sum(entry.amount for entry in statement.entries)
    if expected != statement.closing:
        said = _("{place} closes with {closing}, but its opening balance and payments come to {expected}.")
        raise Refused(said.format(place=place, closing=statement.closing, expected=expected))
