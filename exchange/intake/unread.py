"""Columns that Troy does not read, but that look as if they change a row's meaning: its direction, currency or status.

Such a column is told by its heading, or by what its first cells hold. A cell that agrees with how Troy reads the row,
such as the status "posted", does no harm.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial

from exchange.core.errors import Refused
from exchange.core.words import _
from exchange.intake.currencies import currency
from exchange.intake.header import IN_BYN, IN_USD, Header, Layout
from exchange.intake.numbers import Number
from exchange.intake.texts import shown


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w)(?:{pattern})(?!\w)")


_DIRECTION_TITLE = _words(
    r"дебет\w*|кредит\w*|дт|кт|д ?/ ?к|к ?/ ?д|приход\w*|расход\w*|списан\w*|направлени\w+|знак|сторона|покупка|продажа"
    r"|(тип|вид) операции|debit|credit|d ?/ ?c|dr|cr|cdtdbtind|direction|sign|side|buy|sell|b ?/ ?s"
)
_DIRECTION_CELL = re.compile(
    r"дебет|кредит|дт|кт|д|приход|расход|списание|зачисление|поступление|вывод|покупка|купля|продажа|возврат"
    r"|debit|credit|dr|cr|dbit|crdt|withdrawal|refund|buy|sell"
)
_CURRENCY_TITLE = _words(r"валюта|(код|наименование) валюты|вал|currency|ccy|curr?|curr?_?code")
_CURRENCY_CELL = re.compile(r"byn|byr|usd|eur|rub|rur|kzt|cny|gbp|тенге|евро")
_STATUS_TITLE = _words(
    r"статус\w*|состояни\w+|результат|провед[её]н\w*|исполнен[аоы]?|status|state|result|posted|booked"
)
_UNDONE = r"отмен\w+|аннул\w+|сторн\w+|отклон\w+|отозван\w*|удал[её]н\w*"
_UNDONE += r"|cancel\w*|annul\w*|reject\w*|revers\w+|void\w*|deleted"
_UNDONE_TITLE, _UNDONE_CELL = (
    _words(_UNDONE),
    re.compile(rf"{_UNDONE}|не (провед|исполн)\w+|черновик|pending|failed|draft"),
)
_STANDS = re.compile(
    r"(провед[её]н|исполнен|выполнен|зачислен|оплачен|принят|обработан|заверш[её]н|подтвержд[её]н|заключ[её]н|зарегистрирован)[аоы]?"
    r"|актив\w+|действ(ует|ующ\w+)|успешно|да|истина|ок|posted|booked|book|done|executed|completed?|confirmed|accepted|settled"
    r"|matched|filled|processed|paid|active|success(ful)?|ok|yes|true"
)
_NO = re.compile(r"нет|ложь|no|false|0|-")


@dataclass(frozen=True)
class UnreadColumn:
    place: int
    objection: Callable[[str], str]  # To a cell in it; blank if there is none.


def suspect_columns(header: Header, sample: Sequence[Sequence[str]]) -> list[UnreadColumn]:
    unknown, found = set(header.unknown), []
    for place, title in enumerate(header.titles):
        if title.strip() in unknown:
            cells = {_plain(row[place]) for row in sample if place < len(row)}
            if kind := _kind_of(_plain(title).replace("_", " "), cells, header.layout):
                found.append(UnreadColumn(place, lru_cache(1_024)(partial(_objection, title.strip(), *kind))))
    return found


def _plain(text: str) -> str:
    return " ".join(text.lower().split())


def _kind_of(title: str, cells: set[str], layout: Layout) -> tuple[str, Callable[[str], object]] | None:
    """What the column looks like, and which of its cells are harmless."""

    def looks(heading: re.Pattern[str], cell: re.Pattern[str]) -> bool:
        return bool(heading.search(title)) or any(map(cell.fullmatch, cells))

    if _UNDONE_TITLE.search(title):
        return _("a status"), _NO.fullmatch
    if _STATUS_TITLE.search(title):
        return _("a status"), _STANDS.fullmatch
    if any(map(_UNDONE_CELL.fullmatch, cells)):
        return _("a status"), lambda cell: not _UNDONE_CELL.fullmatch(cell)
    # A deal's other columns are its terms, such as a direction of shipment. A list of names has no amounts to misread.
    if layout.others_field or not any(isinstance(column.reader, Number) for column in layout.columns):
        return None
    if looks(_DIRECTION_TITLE, _DIRECTION_CELL):
        return _("a debit, a credit or a side"), lambda cell: not cell.strip("0.,")
    if looks(_CURRENCY_TITLE, _CURRENCY_CELL):
        return _("a currency"), partial(_is_own_currency, layout)
    return None


def _is_own_currency(layout: Layout, cell: str) -> bool:
    units = {unit for column in layout.columns for unit in column.units}
    own = {unit.lower() for unit in units if unit in (*IN_BYN, *IN_USD)} | {each.lower() for each in layout.currencies}
    with suppress(Refused):
        cell = currency(cell).lower()
    return cell in own


def _objection(title: str, kind: str, is_harmless: Callable[[str], object], cell: str) -> str:
    if not cell.strip() or is_harmless(_plain(cell)):
        return ""
    return _(
        "column {title} is not read, but looks like {kind} and holds {value}. Leave out the column or such rows; "
        "or, if it changes nothing, use --confirm"
    ).format(title=shown(title), kind=kind, value=shown(cell.strip()))
