"""From a file to `rules.Statement`s that add up. The format is told by content."""

from typing import IO

from clearing.bank.readers import camt, client_bank
from clearing.bank.readers.values import Read
from clearing.bank.rules import Statement
from exchange.core.errors import Refused
from exchange.core.words import _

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
    start = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    if not start.startswith((b"<", client_bank.SIGNATURE)):
        raise Refused(_("this is neither a 1CClientBankExchange file nor a camt.053 one"))
    read = camt.read(content) if start.startswith(b"<") else client_bank.read(content)
    if sum(len(statement.entries) for statement in read.statements) > MAX_ENTRIES:
        raise Refused(_("the file has more than {most} rows. Split it").format(most=MAX_ENTRIES))
    for statement in read.statements:
        _check(statement)
    return read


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
