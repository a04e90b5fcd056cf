"""1CClientBankExchange: lines of `Key=Value`, with a section for each balance and each document.

Kazakhstan's banks write the same format with keys of their own.
"""

import codecs
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import pairwise

from clearing.bank.readers import values
from clearing.bank.readers.values import Read, T, value
from clearing.bank.rules import Statement, StatementEntry
from exchange.core.codes import fold
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import dates
from exchange.intake.currencies import is_currency
from exchange.intake.texts import shown

FORM = "1c"
SIGNATURE = b"1cclientbankexchange"
_ENDS = {"секциярасчсчет": "конецрасчсчет", "секциядокумент": "конецдокумента"}
_BALANCES, _DOCUMENT = _ENDS
_CURRENCY_KEY = re.compile(r"(код|наименование)? ?валют[аы] ?(сч[её]та|документа|платежа|операции|выписки)?")
_ACCOUNT_KEYS = ("Счет", "РасчСчет", "ИИК")
_PURPOSE, PURPOSE_LENGTH, LEAST_COPY = "назначениеплатежа", 210, 20
# How a document's keys begin, to tell them from an = in a purpose.
_KEY = re.compile(
    r"(номер|дата|сумма|квитанция|плате|получатель|вид|код|статус|показатель|ока|окт|срок|очеред|назначение|условие|дополн"
    r"|валюта|наименование)\w*"
)


@dataclass
class _Section:
    kind: str
    line: int
    fields: dict[str, str] = field(default_factory=dict)
    lines: dict[str, list[str]] = field(default_factory=dict)  # Each field as it was written, line by line.

    @property
    def place(self) -> str:
        return _("the section at line {line}").format(line=self.line)

    def get(self, *names: str) -> str:
        """The first of them that is filled in."""
        return next(filter(None, (self.fields.get(name.lower()) for name in names)), "")

    def read(self, read: Callable[[str], T], *names: str) -> T:
        name = next((name for name in names if self.get(name)), names[0])
        return value(read, self.get(name), name, self.place)

    @property
    def currencies(self) -> list[str]:
        return [text for name, text in self.fields.items() if _CURRENCY_KEY.fullmatch(name)]


def read(content: bytes) -> Read:
    header, *sections = _sections(_decoded(content))
    balances: dict[str, list[_Section]] = {}
    for section in (section for section in sections if section.kind == _BALANCES):
        balances.setdefault(section.read(values.bank_account, "РасчСчет", "ИИК"), []).append(section)
    if not balances:
        raise Refused(_("it has no СекцияРасчСчет with the balances. Export a statement, not payment orders"))
    entries: dict[str, list[StatementEntry]] = {account: [] for account in balances}
    stated = {account: [text for section in own for text in section.currencies] for account, own in balances.items()}
    for document in (section for section in sections if section.kind == _DOCUMENT):
        for account, entry in _entries(document, entries.keys()):
            entries[account] += [entry] if entry.amount else []
            stated[account] += document.currencies
    statements = []
    for account, own in balances.items():
        found = values.one_currency([*header.currencies, *stated[account], _currency_in(account)], own[0].place)
        statement = _statement(account, header, own, entries[account])
        statements.append(replace(statement, currency=found or ("KZT" if account.startswith("KZ") else "")))
    return Read(FORM, statements)


def _currency_in(account: str) -> str:
    """It is the sixth to eighth of a Russian account's twenty digits. Some banks write it after the number."""
    found = re.fullmatch("[34][0-9]{4}([0-9]{3})[0-9]{12}|.*[0-9]/?([A-Z]{3})", account)
    return next((text for text in found.groups() if text and is_currency(text)), "") if found else ""


def _decoded(content: bytes) -> str:
    """The file names its encoding, but in that encoding, and an editor may have changed it since."""
    wide = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-16-le"
    for encoding in (wide, "utf-16-be") if b"\0" in content[:40] else ("utf-8-sig", "cp1251", "cp866"):
        with suppress(UnicodeDecodeError):
            if "расчсчет" in (text := content.decode(encoding)).lower():
                return text
    raise Refused(_("it does not read as a statement in Windows, DOS, UTF-8 or UTF-16 encoding"))


def _sections(text: str) -> list[_Section]:
    """The header first."""
    sections = [header := _Section("", 1)]
    current, last_name = header, ""
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        name, equals, content = line.partition("=")
        name = name.strip().lower()
        if name in _ENDS and current is header:
            sections.append(current := _Section(name, number))
        elif name == _ENDS.get(current.kind):
            current = header
        elif name in _ENDS or name in _ENDS.values():
            raise Refused(_("line {line}: {value} is out of place").format(line=number, value=shown(line)))
        elif current is header:
            header.fields.setdefault(name, content.strip())
        elif not equals or (last_name.startswith(_PURPOSE) and not _KEY.fullmatch(name)):
            name = last_name  # A long purpose runs on to the next line.
            if last_name in current.fields:
                current.fields[last_name] += " " + line.strip()
                current.lines[last_name].append(line)
        elif current.fields.setdefault(name, content.strip()) != content.strip():
            raise Refused(
                _("line {line}: {value} is given twice in its section").format(line=number, value=shown(name))
            )
        else:
            current.lines[name] = [content]
        last_name = name
    if current is not header:
        raise Refused(_("{place} never ends, so the file is cut short").format(place=current.place))
    return sections


def _entries(document: _Section, ours: Collection[str]) -> Iterator[tuple[str, StatementEntry]]:
    """One, or two if it moves money between the file's own accounts."""
    sides = (("Получатель", "ДатаПоступило", 1, "Плательщик"), ("Плательщик", "ДатаСписано", -1, "Получатель"))
    accounts = {side: _own_account(document, side[0], ours) for side in sides}
    own = [side for side in sides if accounts[side]]
    if not own and len(ours) == 1:  # A bank's own charge may leave our account blank, and give only its date.
        own = [
            side
            for side in sides
            if document.get(side[1]) and not document.get(*(side[0] + key for key in _ACCOUNT_KEYS))
        ][:1]
        accounts = dict.fromkeys(own, next(iter(ours)))
    if not own:
        raise Refused(_("{place} is neither from nor to the statement's account").format(place=document.place))
    # A bank that lists a transfer once for each account fills in only that account's date.
    for side in [side for side in own if document.get(side[1])] or own:
        _role, day_name, sign, other = side
        day = document.read(dates.day, day_name, "ДатаОперации") if document.get(day_name, "ДатаОперации") else None
        yield (
            accounts[side],
            StatementEntry(
                day=day or document.read(dates.day, "Дата", "ДатаДокумента"),
                amount=sign * _amount(document, sign, is_only_side=len(own) == 1),
                number=values.words(document.get("Номер", "НомерДокумента")),
                party=values.words(document.get(f"{other}1", other, f"{other}Наименование")),
                **values.purpose(_pieces(document), width=PURPOSE_LENGTH),
            ),
        )


def _amount(document: _Section, sign: int, *, is_only_side: bool) -> Decimal:
    read = partial(values.amount, least=0)
    own, other = ("СуммаПриход", "СуммаРасход")[::sign]
    if is_only_side and document.get(other) and document.read(read, other):
        said = _("{place} has {name}, but its accounts say that the money went the other way")
        raise Refused(said.format(place=document.place, name=other))
    return document.read(read, "Сумма", own) if is_only_side or document.get("Сумма", own) else Decimal(0)


def _pieces(document: _Section) -> list[str]:
    """A purpose may stand whole, in numbered lines, or in both; or the numbered lines may go on from it."""
    whole = document.lines.get(_PURPOSE, [])
    numbered = sorted(
        (int(name[len(_PURPOSE) :]), name) for name in document.lines if re.fullmatch(rf"{_PURPOSE}\d\d?", name)
    )
    lines = [line for _number, name in numbered for line in document.lines[name]]
    first, second = ("".join("".join(each).split()) for each in (whole, lines))
    is_copy = second in first and len(second) >= LEAST_COPY  # A short tail, such as 2, may be in it by chance.
    return lines if second.startswith(first) else whole if is_copy else [*whole, *lines]


def _own_account(document: _Section, role: str, ours: Collection[str]) -> str:
    given = (fold("".join(document.get(role + name).split())) for name in _ACCOUNT_KEYS)
    return next((number for number in given if number in ours), "")


def _statement(account: str, header: _Section, sections: list[_Section], entries: list[StatementEntry]) -> Statement:
    """Many banks give a section for each day."""

    def day(section: _Section, *names: str) -> date:
        own = next((name for name in names if section.get(name)), None)
        return section.read(dates.day, own) if own else header.read(dates.day, names[0])

    sections = sorted(sections, key=lambda section: day(section, "ДатаНачала"))
    for before, after in pairwise(sections):
        if before.read(values.balance, "КонечныйОстаток") != after.read(values.balance, "НачальныйОстаток"):
            raise Refused(
                _("{place} does not open with the balance that the one before closed with").format(place=after.place)
            )
    for name, sign in (("ВсегоПоступило", 1), ("ВсегоСписано", -1)):
        if all(section.get(name) for section in sections):
            declared = sum(abs(section.read(values.balance, name)) for section in sections)
            values.require_total(name, Decimal(declared), sign, entries, account)
    first, last = sections[0], sections[-1]
    last_day = day(last, "ДатаКонца") if last.get("ДатаКонца") or header.get("ДатаКонца") else day(last, "ДатаНачала")
    if day(first, "ДатаНачала") == last_day:  # An order may be dated before the one day on which it can have been paid.
        entries = [replace(entry, day=max(entry.day, last_day)) for entry in entries]
    opening, closing = first.read(values.balance, "НачальныйОстаток"), last.read(values.balance, "КонечныйОстаток")
    return Statement(account, day(first, "ДатаНачала"), last_day, opening, closing, entries)
