"""ISO 20022 camt.053, of any version: elements are found by name, whatever their namespace."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree
from django.utils import timezone

from clearing.bank.readers import values
from clearing.bank.readers.values import Read, value
from clearing.bank.rules import Statement, StatementEntry
from exchange.calendars.rules import ONE_DAY
from exchange.core.amounts import BYN
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import dates, texts

FORM = "camt.053"
MAX_ELEMENTS = 1_000_000  # A tree takes many times the memory of its text.
USTRD_LENGTH = 140
_SIGNS = texts.Keyword({1: ("CRDT",), -1: ("DBIT",)})


def read(content: bytes) -> Read:
    if content.count(b"<") > 2 * MAX_ELEMENTS:
        raise Refused(_("the file has more than {most} rows. Split it").format(most=MAX_ELEMENTS))
    try:
        root = ElementTree.fromstring(content.lstrip(b" \t\r\n"), forbid_dtd=True)
    except DefusedXmlException:
        raise Refused(_("it declares a DTD or entities, which a statement never does")) from None
    except (ParseError, ValueError, LookupError) as error:
        raise Refused(_("it is not well-formed XML ({cause})").format(cause=error)) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    found = [statement for message in root.iter("BkToCstmrStmt") for statement in message.findall("Stmt")]
    if not found:
        raise Refused(_("this XML has no BkToCstmrStmt, so it is not a camt.053 statement"))
    unbooked = sum(not _is_booked(entry) for statement in found for entry in statement.findall("Ntry"))
    warnings = (
        [_("Entries that the bank has not booked yet are left out: {count}.").format(count=unbooked)]
        if unbooked
        else []
    )
    return Read(FORM, [_statement(statement, f"Stmt {place}") for place, statement in enumerate(found, 1)], warnings)


def _text(element: Element, *paths: str) -> str:
    """Of the first of them that has any."""
    return next(filter(None, ((element.findtext(path) or "").strip() for path in paths)), "")


def _is_booked(entry: Element) -> bool:
    return _text(entry, "Sts/Cd", "Sts").upper() in ("BOOK", "")


def _day(text: str) -> date:
    if "T" not in text:
        return dates.day(re.sub(r"(?<=^.{10})(Z|[+-]\d\d:\d\d)$", "", text))
    moment = dates.moment_or_time(text)
    return timezone.localdate(moment) if isinstance(moment, datetime) else dates.day(text)


def _amount(element: Element, place: str, *paths: str) -> Decimal:
    found = next((each for path in paths for each in element.findall(path)), Element("Amt"))
    if (currency := found.get("Ccy", BYN)) != BYN:
        raise Refused(
            _("{place} is in {currency}, and only BYN is cleared").format(place=place, currency=texts.shown(currency))
        )
    return value(partial(values.amount, least=0), found.text, "Amt", place)


def _sign(element: Element, place: str) -> int:
    return value(_SIGNS, _text(element, "CdtDbtInd"), "CdtDbtInd", place)


def _statement(statement: Element, place: str) -> Statement:
    account = value(values.bank_account, _text(statement, "Acct/Id/IBAN", "Acct/Id/Othr/Id"), "Acct/Id", place)
    kind, opening, opened_on = _balance(statement, place, "OPBD", "PRCD")
    _kind, closing, last_day = _balance(statement, place, "CLBD")
    entries = [
        entry
        for number, element in enumerate(statement.findall("Ntry"), 1)
        if _is_booked(element)
        for entry in _entries(element, f"{place}, Ntry {number}")
        if entry.amount
    ]
    # PRCD is the closing balance of the day before.
    first_day = min(opened_on + ONE_DAY, last_day, *(entry.day for entry in entries)) if kind == "PRCD" else opened_on
    return Statement(account, max(first_day, opened_on), last_day, opening, closing, entries)


def _balance(statement: Element, place: str, *kinds: str) -> tuple[str, Decimal, date]:
    for kind in kinds:
        for balance in statement.findall("Bal"):
            if _text(balance, "Tp/CdOrPrtry/Cd", "Tp/Cd") == kind:
                own = f"{place}, Bal {kind}"
                day = value(_day, _text(balance, "Dt/Dt", "Dt/DtTm"), "Dt", own)
                return kind, _sign(balance, own) * _amount(balance, own, "Amt") + 0, day
    raise Refused(_("{place}: {name} is missing").format(place=place, name=f"Bal {kinds[0]}"))


def _entries(entry: Element, place: str) -> Iterator[StatementEntry]:
    """A batch is split into its payments if their amounts are given and add up."""
    sign, amount = _sign(entry, place), _amount(entry, place, "Amt")
    day = value(_day, _text(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm"), "BookgDt", place)
    details = entry.findall("NtryDtls/TxDtls") or [Element("TxDtls")]
    parts, count = _split(details, sign, place), _text(entry, "NtryDtls/Btch/NbOfTxs")
    if len(details) == 1 and not parts and count in ("", "1"):  # A single payment need not repeat its amount.
        parts = [(details[0], sign * amount)]
    whole = sum(share for _detail, share in parts) == sign * amount
    doubtful = not whole or _text(entry, "RvslInd").lower() in ("true", "1")
    for detail, share in parts if whole else [(details[0], sign * amount)]:
        other = "RltdPties/" + ("Dbtr" if share > 0 else "Cdtr")
        # A text longer than an element holds is cut wherever the element ends, even inside a code.
        pieces = (each.text or "" for each in detail.findall("RmtInf/Ustrd"))
        unstructured = "".join(text + " " * (len(text) != USTRD_LENGTH) for text in pieces)
        structured = (
            each.text for path in ("CdtrRefInf/Ref", "AddtlRmtInf") for each in detail.findall(f"RmtInf/Strd/{path}")
        )
        own_id = _text(detail, "Refs/EndToEndId").replace("NOTPROVIDED", "")
        yield StatementEntry(
            day,
            share,
            values.words(
                own_id or _text(detail, "Refs/AcctSvcrRef", "Refs/TxId") or _text(entry, "AcctSvcrRef", "NtryRef")
            ),
            values.words(*structured, unstructured)
            or values.words(_text(detail, "AddtlTxInf") or _text(entry, "AddtlNtryInf") or own_id),
            values.words(_text(detail, f"{other}/Nm", f"{other}/Pty/Nm")),
            needs_staff=doubtful,
        )


def _split(details: list[Element], sign: int, place: str) -> list[tuple[Element, Decimal]]:
    """Empty if any of them lacks its amount."""
    try:
        return [
            (
                each,
                (_sign(each, place) if _text(each, "CdtDbtInd") else sign)
                * _amount(each, place, "Amt", "AmtDtls/TxAmt/Amt"),
            )
            for each in details
        ]
    except Refused:
        return []
