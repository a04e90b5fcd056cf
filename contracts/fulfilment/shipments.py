"""The shipment schedule of registered contracts: for the public (clause 21), and for a carrier (clause 20)."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

from django.db.models import QuerySet
from django.utils import translation

from contracts.fulfilment import rules, selectors
from contracts.fulfilment.selectors import CoalDealInfo
from contracts.registry.rules import State
from exchange.coal import participants
from exchange.coal import selectors as coal
from exchange.coal.models import Accreditation, CoalDeal
from exchange.coal.rules.delivery import Window
from exchange.core.amounts import padded
from exchange.core.codes import fold
from exchange.core.errors import NotFound
from exchange.core.labels import label
from exchange.core.records import cells_of, names_of, to_data
from exchange.core.tables import write_csv
from exchange.core.words import _
from exchange.corridors.rules import months_after
from exchange.documents.content import Document, Section
from exchange.documents.downloads import File, rendered
from exchange.documents.pdf import MAX_PDF_ROWS, cut_short, write_pdf
from exchange.documents.text import write_plain
from exchange.documents.xlsx import write_workbook
from exchange.intake.texts import shown
from exchange.members.parties import exchange_name
from exchange.members.viewers import Viewer


@dataclass(frozen=True)
class PublicShipment:
    """All contracts on one route together. It names no buyer and no price."""

    month: date
    producer: str
    goods: str
    place: str
    siding: str
    carrier: str
    wagons: int
    tonnes: Decimal


@dataclass(frozen=True)
class Shipment:
    """`month` is its first day. Nothing is to be shipped until it is `prepaid`."""

    month: date
    contract: str
    deal_id: str
    producer: str
    buyer_name: str
    goods: str
    place: str
    siding: str
    carrier: str
    wagons: int
    tonnes: Decimal
    prepaid: bool


@dataclass(frozen=True)
class CarrierSchedule:
    carrier: str
    date: date
    shipments: list[Shipment]


def _of_registered(rows: QuerySet[Any], since: date) -> QuerySet[Any]:
    return rows.filter(deal__contract__state=State.REGISTERED, session__last_month__gte=since)


def _routes(today: date) -> dict[int, tuple[str, str]]:
    """By buyer, the siding and the carrier of its latest accreditation."""
    rows = (*participants.latest(Accreditation, date.max), *participants.latest(Accreditation, today))
    return {row.member_id: (row.siding, row.carrier) for row in rows}


def public_schedule(since: date, now: datetime) -> list[PublicShipment]:
    """From that month on. Anyone may ask, so it reads only the columns that it needs."""
    specifications, routes = {row.pk: row for row in coal.specifications()}, _routes(coal.day_at(now))
    names = ("session__specification", "sell__producer__name", "deal__buyer", "lots", "sell__schedule", "revised")
    rows = selectors.with_revision(_of_registered(CoalDeal.objects.all(), since)).values_list(
        *names, "deal__contract__since", "session__lot_wagons", "session__first_month", "session__last_month"
    )
    sums: Counter[tuple[date, str, int, tuple[str, str]]] = Counter()
    for specification, producer, buyer, lots, schedule, revised, registered, lot_wagons, *months in rows:
        shipping = Window(*months)
        wagons = revised or rules.first_schedule(
            lots=lots, lot_wagons=lot_wagons, term_schedule=schedule, shipping=shipping, since=registered
        )
        for month, count in zip(shipping.months, wagons, strict=True):
            sums[month, producer, specification, routes[buyer]] += count
    return [
        PublicShipment(
            month,
            producer,
            each.group.name or each.code,
            each.place,
            *route,
            count,
            padded(count * each.wagon_tonnes, 0),
        )
        for (month, producer, specification, route), count in sorted(sums.items())
        if count and month >= since and (each := specifications[specification])
    ]


def shipments(viewer: Viewer, since: date, now: datetime, *, overdue: bool = False) -> list[Shipment]:
    """Those that the viewer is to send from that month on; with `overdue`, also those of the year before that
    cannot have gone."""
    routes = _routes(coal.day_at(now))
    rows = viewer.own(
        _of_registered(selectors.deals(viewer), months_after(since, -12) if overdue else since), "deal__seller"
    )

    def lines(row: Any) -> Iterator[Shipment]:
        deal, goods = row.deal, row.session.specification
        about = (
            deal.contract.number,
            deal.code,
            row.sell.producer.name,
            deal.buyer.name,
            deal.group.name or goods.code,
            goods.place,
        )
        for each in CoalDealInfo.of(row).shipments:
            if each.wagons and (
                each.month >= since or (overdue and (deal.contract.since >= since or not each.prepaid))
            ):
                yield Shipment(each.month, *about, *routes[deal.buyer_id], each.wagons, each.tonnes, each.prepaid)

    return sorted((line for row in rows for line in lines(row)), key=lambda line: (line.month, line.contract))


def carriers(viewer: Viewer, now: datetime) -> list[str]:
    found = shipments(viewer, coal.day_at(now).replace(day=1), now, overdue=True)
    return sorted({fold(line.carrier): line.carrier for line in found}.values())


def _document(schedule: CarrierSchedule, most_rows: int | None = None) -> Document:
    lines, title = schedule.shipments, _("Shipment schedule")
    columns = [name for name in names_of(Shipment) if name not in ("deal_id", "carrier")]
    rows = [[f"{line.month:%m.%Y}", *(getattr(line, name) for name in columns[1:])] for line in lines]
    is_cut = most_rows is not None and len(rows) > most_rows
    return Document(
        title=f"{title}: {schedule.carrier}",
        subtitle=" · ".join(filter(None, (_("As of {day}").format(day=schedule.date), exchange_name()))),
        figures=[
            (label("wagons"), sum(line.wagons for line in lines)),
            (label("tonnes"), sum((line.tonnes for line in lines), Decimal(0))),
        ],
        sections=[] if is_cut else [Section(title, columns, rows)],
        warnings=([cut_short([title])] if is_cut else []),
        notes=[_("It replaces every earlier schedule. Coal is shipped only once it is prepaid.")],
    )


WRITERS: dict[str, Callable[[IO[bytes], CarrierSchedule], object]] = {
    "table": lambda stream, schedule: write_plain(stream, _document(schedule)),
    "pdf": lambda stream, schedule: write_pdf(stream, _document(schedule, MAX_PDF_ROWS)),
    "xlsx": lambda stream, schedule: write_workbook(stream, _document(schedule)),
    "csv": lambda stream, schedule: write_csv(
        stream, names_of(Shipment), (list(cells_of(line).values()) for line in schedule.shipments)
    ),
    "json": lambda stream, schedule: stream.write(json.dumps(to_data(schedule), ensure_ascii=False).encode() + b"\n"),
}


def carrier_file(viewer: Viewer, carrier: str, *, extension: str, language: str, now: datetime) -> File:
    """What is overdue or to come, and only what that carrier is to move."""
    today = coal.day_at(now)
    lines = [
        line
        for line in shipments(viewer, today.replace(day=1), now, overdue=True)
        if fold(line.carrier) == fold(carrier)
    ]
    if not lines:
        raise NotFound(_("No shipment is to go by the carrier {name}.").format(name=shown(carrier)))
    with translation.override(language):
        content = rendered(WRITERS[extension], CarrierSchedule(lines[0].carrier, today, lines))
    return File(content, f"shipments_{today}", extension)
