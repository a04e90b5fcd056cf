"""Columns that Troy does not read, but that look as if they change a row's meaning: its direction, currency or status.

Such a column is told by its heading, or by what its first cells hold. A cell that agrees with how Troy reads the row,
such as the status "posted", does no harm.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from exchange.core.amounts import BYN
from exchange.core.words import _
from exchange.intake.currencies import currencies_in, currency, is_currency
from exchange.intake.header import IN_BYN, IN_USD, Header, Layout
from exchange.intake.numbers import Number
from exchange.intake.texts import shown


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w)(?:{pattern})(?!\w)")


_DIRECTION_TITLE = _words(
    r"дебет[ау]?|кредит[ау]?|дт|кт|к ?/ ?п|д ?/ ?к|к ?/ ?д|приход\w*|расход\w*|списан\w*|направлени\w+"
    r"|знак|сторона|покупка|продажа"
    r"|(тип|вид) операции|debit|credit|d ?/ ?c|dr|cr|cdtdbtind|direction|sign|side|buy|sell|b ?/ ?s"
)
_DIRECTION_CELL = re.compile(
    r"дебет|кредит|дт|кт|д|приход|расход|списание|зачисление|поступление|вывод|покупка|купля|продажа|возврат"
    r"|debit|credit|dr|cr|dbit|crdt|withdrawal|refund|buy|sell"
)
_OUTGOING = re.compile(
    r"(исходящ\w+|выплата|снятие|вывод|возврат|списание|расход|payout|outgoing|withdrawal|refund|debit)(?!\w).*|d|db|out"
)
_SCALE = _words(r"тыс|млн|thousands?|millions?")
_CURRENCY_TITLE = _words(r"валюта|(код|наименование) валюты|вал|currency|ccy|curr?|curr?_?code")
_CURRENCY_CELL = re.compile(
    r"(\d+ )?(byn|byr|usd|eur|rub|rur|kzt|cny|gbp|chf)([/_]\S+)?|"
    r"(\d+ )?(тенге|евро|долл\S* сша|росс?\S* руб\S*)|[$€₽₸]"
    r"|(тыс|млн)\W+\S+"
)
_STATUS_TITLE = _words(
    r"статус\w*|состояни\w+|результат|провед[её]н\w*|исполнен[аоы]?|status|state|result|posted|booked"
)
_UNDONE = r"отмен\w+|аннул\w+|сторн\w+|отклон\w+|отозван\w*|удал[её]н\w*"
_UNDONE += r"|cancel\w*|annul\w*|reject\w*|revers\w+|void\w*|deleted"
_UNDONE_TITLE, _UNDONE_CELL = (
    _words(_UNDONE),
    re.compile(
        rf"((плат[её]ж|сделка|payment|trade) )?({_UNDONE}|не (провед|исполн|оплач)\w+)( банком)?"
        r"|черновик|pending|failed|draft"
    ),
)
_STANDS = re.compile(
    r"(провед[её]н|исполнен|выполнен|зачислен|оплачен|принят|обработан|заверш[её]н"
    r"|подтвержд[её]н|заключ[её]н|зарегистрирован)[аоы]?( банком)?"
    r"|актив\w+|действ(ует|ующ\w+)|успешно|да|истина|ок|posted|booked|book|done|executed|completed?|confirmed|accepted|settled"
    r"|matched|filled|processed|paid|active|success(ful)?|ok|yes|true"
)
_TICK_TITLE = re.compile(r"провед[её]н[аоы]?|исполнен[аоы]?|posted|booked")
_NO = re.compile(r"нет|ложь|no|false|0|-")


@dataclass(frozen=True)
class UnreadColumn:
    place: int
    objection: Callable[[str], str]  # To a cell in it; blank if there is none.
    amount_at: int | None = None  # If the objection is that the money goes out, which an amount below zero says too.

    def cause(self, row: Sequence[str]) -> str:
        found = self.objection(row[self.place] if self.place < len(row) else "")
        if found and self.amount_at is not None and re.search("[-−–(]", "".join(row[self.amount_at :][:1])):
            return ""
        return found if found and "".join(row).strip() else ""


def suspect_columns(header: Header, sample: Sequence[Sequence[str]]) -> list[UnreadColumn]:
    unknown, found = set(header.unknown), []
    has_only_signs = "amount" in header.places and not {"direction", "debit"} & header.places.keys()
    for place, title in enumerate(header.titles):
        if title.strip() not in unknown:
            continue
        cells = {_plain(row[place]) for row in sample if place < len(row)}
        words = _plain(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", title))
        needs_tick = bool(_TICK_TITLE.fullmatch(words) and any(cells))
        if kind := _kind_of(words, cells, header.layout):
            found.append(UnreadColumn(place, lru_cache(1_024)(partial(_objection, title.strip(), *kind, needs_tick))))
        elif has_only_signs:
            stays = partial(_is_not_outgoing, "+" in cells or words in ("тип", "type"))
            objection = partial(_objection, title.strip(), _("a debit, a credit or a side"), stays, False)
            found.append(UnreadColumn(place, objection, header.places["amount"]))
    return found


def _is_not_outgoing(dash_is_minus: bool, cell: str) -> bool:
    return not (_OUTGOING.fullmatch(cell) or (dash_is_minus and cell == "-"))


def changes_figures(text: str, layout: Layout, *, is_beside: bool = False) -> bool:
    """Whether a title names another currency or a scale; or, where it stands right beside a figure, money going out."""
    own = {code for unit in _own_units(layout) for code in currencies_in(unit)}
    # Everything is settled in BYN, so a title may well say so.
    if own and not layout.also_has and (currencies_in(text) - own - {BYN} or _SCALE.search(_plain(text))):
        return True
    goes_out = bool(_OUTGOING.fullmatch(_plain(text))) or _plain(text) in ("-", "дт", "дебет")
    return is_beside and goes_out and layout.names[-1] not in ("direction", "credit") and "amount" in layout.names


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


def _own_units(layout: Layout) -> set[str]:
    units = {unit for column in layout.columns for unit in column.units if unit in (*IN_BYN, *IN_USD)}
    return {unit.lower() for unit in (*units, *layout.currencies)}


def _is_own_currency(layout: Layout, cell: str) -> bool:
    cell = re.sub(r"^1 |/(oz|ounce|унц\w*)\W*$", "", cell)
    return (currency(cell).lower() if is_currency(cell) else cell) in _own_units(layout)


def _objection(title: str, kind: str, is_harmless: Callable[[str], object], needs_tick: bool, cell: str) -> str:
    if is_harmless(_plain(cell)) if cell.strip() else not needs_tick:
        return ""
    return _(
        "column {title} is not read, but looks like {kind} and holds {value}. Leave out the column or such rows; "
        "or, if it changes nothing, use --confirm"
    ).format(title=shown(title), kind=kind, value=shown(cell.strip()))
