"""A participant's statement of collateral for a period, in each format."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import IO

from django.db.models import Sum
from django.utils import translation

from clearing.collateral import rules
from clearing.collateral.models import Movement
from clearing.collateral.rules import Move
from exchange.core.amounts import from_kopecks
from exchange.core.errors import Refused
from exchange.core.records import cells_of, names_of, to_data
from exchange.core.tables import Cell, write_csv
from exchange.core.words import _, grouped
from exchange.documents.content import Document, Section
from exchange.documents.downloads import File, rendered
from exchange.documents.pdf import MAX_PDF_ROWS, cut_short, write_pdf
from exchange.documents.text import write_plain
from exchange.documents.xlsx import write_workbook
from exchange.members.models import Member

MAX_ROWS = 200_000
_HEADINGS = {"free": "free_collateral", "held": "held_collateral"}
# In the order of the sum. The formats that programs read keep their released columns in place.
_TOTALS_AS_READ = (
    "currency", "opening", "deposited", "compensation", "refunded", "forfeited", "closing", "free", "held",
)  # fmt: skip


@dataclass(frozen=True)
class CollateralMovement:
    """`free` and `held` are the balances after it."""

    date: date
    currency: str
    movement: Move
    reference: str
    amount: Decimal
    free: Decimal
    held: Decimal


@dataclass(frozen=True)
class CollateralTotals:
    """Opening and closing are free and held money together.
    `compensation` is what other members forfeited to this one."""

    currency: str
    opening: Decimal
    deposited: Decimal
    refunded: Decimal
    forfeited: Decimal
    closing: Decimal
    free: Decimal
    held: Decimal
    compensation: Decimal = Decimal("0.00")


@dataclass(frozen=True)
class CollateralStatement:
    member: str
    member_name: str
    first_day: date
    last_day: date
    totals: list[CollateralTotals]
    movements: list[CollateralMovement]


def statement(member: Member, first_day: date, last_day: date) -> CollateralStatement:
    if first_day > last_day:
        raise Refused(_("The period ends before it starts."))
    own = Movement.objects.filter(member=member, date__lte=last_day)
    if own.filter(date__gte=first_day).count() > MAX_ROWS:
        raise Refused(
            _("That statement would have over {most} rows. Take a shorter period.").format(most=grouped(MAX_ROWS))
        )
    totals, movements = [], []
    for currency in sorted(own.values_list("currency", flat=True).distinct()):
        earlier = own.filter(currency=currency, date__lt=first_day).values_list("kind").annotate(total=Sum("kopecks"))
        free, held = (
            sum(rules.change(kind, purpose) * total for kind, total in earlier)
            for purpose in (rules.DEPOSIT, rules.HELD)
        )
        opening, flows = free + held, dict.fromkeys(Move, 0)
        for row in own.filter(currency=currency, date__gte=first_day).order_by("date", "id"):
            free += rules.change(row.kind, rules.DEPOSIT) * row.kopecks
            held += rules.change(row.kind, rules.HELD) * row.kopecks
            flows[Move(row.kind)] += row.kopecks
            movements.append(
                CollateralMovement(
                    row.date, currency, Move(row.kind), row.reference, *map(from_kopecks, (row.kopecks, free, held))
                )
            )
        figures = (opening, flows[Move.DEPOSIT], flows[Move.REFUND], flows[Move.FORFEIT], free + held, free, held)
        totals.append(CollateralTotals(currency, *map(from_kopecks, (*figures, flows[Move.COMPENSATION]))))
    return CollateralStatement(member.code, member.name, first_day, last_day, totals, movements)


def _document(content: CollateralStatement, totals: Sequence[str] = _TOTALS_AS_READ) -> Document:
    title = _("Collateral statement of {member} from {first} to {last}")
    parts = ((_("Totals"), totals, content.totals), (_("Movements"), names_of(CollateralMovement), content.movements))
    return Document(
        title=title.format(member=content.member, first=content.first_day, last=content.last_day),
        subtitle=f"{content.member_name} ({content.member}).",
        figures=[],
        sections=[
            Section(
                name,
                [_HEADINGS.get(each, each) for each in names],
                [[cells[each] for each in names] for cells in map(cells_of, rows)],
            )
            for name, names, rows in parts
        ],
        warnings=[] if content.totals else [_("There was no collateral in this period.")],
    )


def _write_pdf(stream: IO[bytes], content: CollateralStatement) -> None:
    document = _document(content)
    if len(content.movements) > MAX_PDF_ROWS:
        document = replace(document, sections=document.sections[:1], warnings=[cut_short([_("Movements")])])
    write_pdf(stream, document)


def _write_json(stream: IO[bytes], content: CollateralStatement) -> None:
    stream.write(json.dumps(to_data(content), ensure_ascii=False).encode() + b"\n")


def _write_csv(stream: IO[bytes], content: CollateralStatement) -> None:
    columns = ("record", "member", *dict.fromkeys((*names_of(CollateralMovement), *names_of(CollateralTotals))))
    records = (*(("total", row) for row in content.totals), *(("movement", row) for row in content.movements))
    rows: list[dict[str, Cell]] = [{"record": name, "member": content.member, **cells_of(row)} for name, row in records]
    write_csv(stream, columns, ([row.get(column) for column in columns] for row in rows))


WRITERS: dict[str, Callable[[IO[bytes], CollateralStatement], None]] = {
    "table": lambda stream, content: write_plain(stream, _document(content)),
    "json": _write_json,
    "csv": _write_csv,
    "pdf": _write_pdf,
    "xlsx": lambda stream, content: write_workbook(stream, _document(content, names_of(CollateralTotals))),
}


def statement_file(member: Member, first_day: date, last_day: date, *, extension: str, language: str) -> File:
    with translation.override(language):
        content = rendered(WRITERS[extension], statement(member, first_day, last_day))
    return File(content, f"collateral_{member}_{first_day}_{last_day}", extension)
