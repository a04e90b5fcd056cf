"""ISO 20022 camt.053, of any version: elements are found by name, whatever their namespace."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from xml.etree.ElementTree import Element, ParseError, SubElement

from defusedxml import DefusedXmlException, ElementTree
from django.utils import timezone

from clearing.bank.readers import values
from clearing.bank.readers.values import Read, value
from clearing.bank.rules import Statement, StatementEntry
from exchange.calendars.rules import ONE_DAY
from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake import dates, texts

FORM = "camt.053"
MAX_ELEMENTS = 1_000_000  # A tree takes many times the memory of its text.
USTRD_LENGTH, REFERENCE_LENGTH = 140, 35
_ACCOUNT = ("Acct/Id/IBAN", "Acct/Id/Othr/Id")
_SIGNS = texts.Keyword({1: ("CRDT",), -1: ("DBIT",)})


def read(content: bytes, *more: bytes) -> Read:
    """A statement's pages may stand in one file or in several."""
    found = [statement for each in (content, *more) for statement in _pages(each)]
    unbooked = sum(not _is_booked(entry) for page in found for entry in page.findall("Ntry"))
    warnings = (
        [_("Entries that the bank has not booked yet are left out: {count}.").format(count=unbooked)]
        if unbooked
        else []
    )
    statements: dict[object, list[Element]] = defaultdict(list)
    places = {page: f"Stmt {place}" for place, page in enumerate(found, 1)}
    for page in sorted(found, key=_page_number):
        has_both_ends = _balances(page, "OPBD", "PRCD") and _balances(page, "CLBD")
        is_whole = has_both_ends and not (_page_number(page) or _balances(page, "ITBD"))
        statements[page if is_whole else (_text(page, *_ACCOUNT), _text(page, "Id"))].append(page)
    if any(
        not _balances(pages[-1], "CLBD") or _text(pages[-1], "StmtPgntn/LastPgInd") in ("false", "0")
        for pages in statements.values()
    ):
        warnings.append(_("A statement in it goes on in further pages. Load those too."))
    return Read(FORM, [_statement(pages, places) for pages in statements.values()], warnings)


def _pages(content: bytes) -> list[Element]:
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
    found = []
    for message in root.iter("BkToCstmrStmt"):
        for page in message.findall("Stmt"):
            # Earlier versions number only the message.
            if page.find("StmtPgntn") is None and (paging := message.find("GrpHdr/MsgPgntn")) is not None:
                SubElement(page, "StmtPgntn").extend(paging)
            found.append(page)
    if not found:
        raise Refused(_("this XML has no BkToCstmrStmt, so it is not a camt.053 statement"))
    return found


def _page_number(page: Element) -> int:
    """Zero if it has none, or is the only page."""
    number = _text(page, "StmtPgntn/PgNb")[:9]
    is_alone = number.lstrip("0") == "1" and _text(page, "StmtPgntn/LastPgInd") in ("true", "1")
    return int(number) if number.isdecimal() and not is_alone else 0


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
    return value(partial(values.amount, least=0), found.text, "Amt", place)


def _sign(element: Element, place: str) -> int:
    return value(_SIGNS, _text(element, "CdtDbtInd"), "CdtDbtInd", place)


def _statement(pages: list[Element], places: Mapping[Element, str]) -> Statement:
    """Its balances are checked against its entries later, which shows any page that is lost or doubled."""
    first, last, place = pages[0], pages[-1], places[pages[0]]
    account = value(values.bank_account, _text(first, *_ACCOUNT), "Acct/Id", place)
    stated = [_text(page, "Acct/Ccy") for page in pages]
    stated += [each.get("Ccy", "") for page in pages for path in ("Bal/Amt", "Ntry/Amt") for each in page.findall(path)]
    currency = values.one_currency(stated, place)
    # An interim balance closes one page and opens the next.
    kind, opening, opened_on = _balance(_balances(first, "OPBD", "PRCD", "ITBD")[:1], place, "OPBD")
    closings = _balances(last, "CLBD") or _balances(last, "ITBD")[0 if _balances(last, "OPBD", "PRCD") else 1 :]
    _kind, closing, last_day = _balance(closings[-1:], places[last], "CLBD")
    entries = [
        entry
        for page in pages
        for number, element in enumerate(page.findall("Ntry"), 1)
        if _is_booked(element)
        for entry in _entries(element, f"{places[page]}, Ntry {number}", currency)
        if entry.amount
    ]
    days = [entry.day for entry in entries]
    if kind == "PRCD":  # The closing balance of the day before.
        opened_on = max(min(opened_on + ONE_DAY, last_day, *days), opened_on)
    elif kind == "ITBD":  # It may bear the day on which the whole statement ends.
        opened_on = min([opened_on, *days])
    return Statement(account, opened_on, last_day, opening, closing, entries, currency)


def _kind_of(balance: Element) -> str:
    return _text(balance, "Tp/CdOrPrtry/Cd", "Tp/Cd")


def _balances(page: Element, *kinds: str) -> list[Element]:
    """Those of the first of these kinds that the page has."""
    found = ([each for each in page.findall("Bal") if _kind_of(each) == kind] for kind in kinds)
    return next(filter(None, found), [])


def _balance(found: list[Element], place: str, wanted: str) -> tuple[str, Decimal, date]:
    for balance in found:
        own = f"{place}, Bal {_kind_of(balance)}"
        day = value(_day, _text(balance, "Dt/Dt", "Dt/DtTm"), "Dt", own)
        return _kind_of(balance), _sign(balance, own) * _amount(balance, own, "Amt") + 0, day
    raise Refused(_("{place}: {name} is missing").format(place=place, name=f"Bal {wanted}"))


def _entries(entry: Element, place: str, currency: str) -> Iterator[StatementEntry]:
    """A batch is split into its payments if their amounts are given and add up."""
    sign, amount = _sign(entry, place), _amount(entry, place, "Amt")
    day = value(_day, _text(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm"), "BookgDt", place)
    details = entry.findall("NtryDtls/TxDtls") or [Element("TxDtls")]
    parts, count = _split(details, sign, place, currency), _text(entry, "NtryDtls/Btch/NbOfTxs")
    if len(details) == 1 and not parts and count in ("", "1"):  # A single payment need not repeat its amount.
        parts = [(details[0], sign * amount)]
    whole = sum(share for _detail, share in parts) == sign * amount
    doubtful = not whole or _text(entry, "RvslInd").lower() in ("true", "1")
    for detail, share in parts if whole else [(details[0], sign * amount)]:
        other = "RltdPties/" + ("Dbtr" if share > 0 else "Cdtr")
        own_id = _text(detail, "Refs/EndToEndId").replace("NOTPROVIDED", "")
        pieces, more = _pieces(detail), _text(detail, "AddtlTxInf") or _text(entry, "AddtlNtryInf")
        last = pieces[-1] if pieces else "" if more else own_id
        yield StatementEntry(
            day=day,
            amount=share,
            number=values.words(
                own_id or _text(detail, "Refs/AcctSvcrRef", "Refs/TxId") or _text(entry, "AcctSvcrRef", "NtryRef")
            ),
            party=values.words(_text(detail, f"{other}/Nm", f"{other}/Pty/Nm")),
            **values.purpose(
                pieces or [more or own_id],
                width=USTRD_LENGTH,
                goes_on=bool(pieces and more[:1].isdigit()) or len(last) == REFERENCE_LENGTH,
                needs_staff=doubtful,
            ),
        )


def _pieces(detail: Element) -> list[str]:
    """A text too long for an element is cut wherever the element ends, even inside a code."""
    references = [each.text for each in detail.findall("RmtInf/Strd/CdtrRefInf/Ref") if each.text]
    texts = (each.text or "" for each in detail.findall("RmtInf//*") if each.tag in ("Ustrd", "AddtlRmtInf"))
    pieces = [text if len(text) == REFERENCE_LENGTH else f"{text} " for text in references]
    pieces += [text.strip() if "\n" in text else text for text in texts]  # Such space is the file's own layout.
    return pieces if "".join(pieces).strip() else []


def _split(details: list[Element], sign: int, place: str, currency: str) -> list[tuple[Element, Decimal]]:
    """Empty if any of them lacks its amount in the account's currency."""
    amounts = (each.find("Amt") if each.find("Amt") is not None else each.find("AmtDtls/TxAmt/Amt") for each in details)
    if any(each is not None and each.get("Ccy", currency) != currency for each in amounts):
        return []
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
